/** Defines the markup and the messages of the features that an element asks for with an attribute. */

/** Each feature, with the attribute that needs it. Portals come first, since others look for connected elements. */
export const ELEMENT_FEATURES = {
  portal: "data-rx-portal",
  /** A colon and the property's name follow this. */
  properties: "data-rx-prop",
  leave: "data-leave",
  dialog: "data-rx-dialog",
  confirm: "data-confirm",
  pending: "data-pending-disable",
  sort: "data-rx-sort",
  virtual: "data-rx-virtual",
  visible: "data-on-rx-visible",
  scroll: "data-scroll",
} as const;

export const LEAVING_ATTRIBUTE = "data-leaving";

/** `onsort` has an attribute of its own, so that `on:sort` still takes a script's event. */
export const SORT_HANDLER = "data-on-rx-sort";
export const SORT_GROUP_ATTRIBUTE = "data-sort-group";

/** A sortable list's attribute holds the number of elements before its rows, and then their keys. */
export type SortKeys = [skipped: number, ...keys: (string | number)[]];

/** The `detail` of a sort event. */
export interface SortRequest {
  key: string | number;
  to: number;
  /** The key of the row that now follows it. */
  before?: string | number;
  /** The handler id of the list that it came from. */
  source?: string;
}

/** A virtual list's attribute holds this. */
export type VirtualRange = [count: number, rowHeight: number, height: number, from: number, to: number];
/** Its `detail` is the index of the first row in view. */
export const RANGE_EVENT = "rx-range";
