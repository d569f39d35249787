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
  scroll: "data-scroll",
  /** A document loads these in order. What is in view is known only after the features that scroll. */
  visible: "data-on-rx-visible",
  combobox: "data-combobox",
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

/** A virtual list's attribute holds this. The height is 0 if CSS sets it. */
export type VirtualRange = [count: number, rowHeight: number, height: number, from: number, to: number];

/** Where CSS sets a virtual list's height, the first is assumed until the browser reports it, up to the second. */
export const DEFAULT_VIEW_HEIGHT = 800;
export const MAX_VIEW_HEIGHT = 4320;

/** The row that the user is moving, with its index. It stays rendered while the list scrolls. */
export type HeldRow = [key: string | number, index: number];

export const RANGE_EVENT = "rx-range";

/** The `detail` of a range event. */
export interface RangeRequest {
  /** The index of the first row in view. */
  first: number;
  height: number;
  held?: HeldRow;
}

/** The parent of a virtual list's rows has this attribute, with a `RowWindow`. */
export const WINDOW_ATTRIBUTE = "data-rx-window";

/**
 * Says where the rendered rows stand in the whole list. A held row outside the range is rendered next to the range,
 * and then counts towards `start`.
 */
export type RowWindow = [start: number, count: number, held?: HeldRow];

/** A list that is not virtual renders all its rows. */
export const parseWindow = (attribute: string | undefined, rendered: number): RowWindow =>
  attribute ? JSON.parse(attribute) : [0, rendered];

/** Returns the index in the whole list of the rendered row at a position. */
export const indexInList = ([start, , held]: RowWindow, key: string | number, position: number): number =>
  held?.[0] === key ? held[1] : start + position;
