/**
 * Keys the items of a rendered list by the ids of the form rows that they show, where the app has given them no
 * keys or their indexes. Their elements, handlers and components then stay with their rows.
 */
import { FIELD_KEY_ATTRIBUTE } from "../../shared/forms.js";
import type { Instance } from "../component/instance.js";
import { currentTracking, type TrackingContext } from "../state/tracking.js";
import { normalizeChild } from "../view/element.js";
import {
  isKeyAtPlace,
  isVNode,
  type Key,
  keyAtPlace,
  placeOf,
  VComponent,
  VElement,
  VGroup,
  type VNode,
} from "../view/nodes.js";
import { groupHead } from "../view/shape.js";
import { stopFolding } from "../view/template.js";
import type { FormReader, Slot } from "./form-reader.js";
import { handedOutRows } from "./form-values.js";
import { isContainer } from "./paths.js";

/** The keys that forms give out start with this. They are stable already. */
export const OWN_KEY_PREFIX = "rx-";

/** One row on the way to a field. */
interface RowStep {
  /** The key of its list. */
  list: string;
  index: number;
  id: string;
}

type RowPath = readonly RowStep[];

function rowPathOf({ name, key }: Pick<Slot, "name" | "key">): RowPath {
  const ids = key.split(".");
  return name
    .split(".")
    .flatMap((step, at) =>
      /^\d+$/.test(step) ? { list: ids.slice(0, at).join("."), index: Number(step), id: ids[at] } : [],
    );
}

const ROW_NAME = /\.\d+(\.|$)/;
const LAST_NUMBER = /\d+(?=\D*$)/;

/** Returns the last number in a key that the app has chosen. */
function numberIn(key: Key = ""): string | undefined {
  const text = String(key);
  return text.startsWith(OWN_KEY_PREFIX) || isKeyAtPlace(key) ? undefined : LAST_NUMBER.exec(text)?.[0];
}

const keyers = new WeakMap<TrackingContext, RowKeyer>();

/** Returns the keyer of the render in progress. A render that never asks for one pays nothing. */
export function rowKeyer(): RowKeyer | undefined {
  const tracking = currentTracking();
  if (!tracking?.isRender) return undefined;
  // The keyer reads and changes elements, which a folded template does not have.
  stopFolding();
  const known = keyers.get(tracking);
  if (known) return known;
  const keyer = new RowKeyer();
  keyers.set(tracking, keyer);
  (tracking.subscriber as Instance).rekey = (content) => void keyer.visit(content);
  return keyer;
}

/** Call it for each control, so that the list item around it can be recognized. */
export function noteControl(form: object, reader: FormReader, name: string): void {
  if (ROW_NAME.test(name)) rowKeyer()?.noteForm(form, reader).names.add(name);
}

class RowKeyer {
  /** The names of the controls in rows that this render has made. */
  readonly names = new Set<string>();
  /** The lists that it has read from `form.values`, each with the slots of its rows. */
  readonly lists: { form: object; rows: readonly Slot[] }[] = [];
  readonly #readers = new Map<unknown, FormReader>();

  noteForm(form: object, reader: FormReader): this {
    this.#readers.set(form, reader);
    return this;
  }

  /** Keys the lists in a subtree, and returns the rows that the whole subtree is in, outermost first. */
  visit(node: unknown): RowPath | undefined {
    if (node instanceof VElement) return this.#ownRows(node) ?? this.#visitAll(node.children);
    if (node instanceof VComponent) return this.#visitComponent(node);
    if (node instanceof VGroup)
      return node.head.isList
        ? this.#visitList(node.children.filter(isVNode))
        : this.#visitAll(node.children);
    return isElementList(node) ? this.visit(normalizeChild(node)) : undefined;
  }

  #visitAll(nodes: readonly unknown[]): RowPath | undefined {
    return sharedRows(nodes.map((node) => this.visit(node)));
  }

  #ownRows({ shape, values }: VElement): RowPath | undefined {
    return this.#rowsOfControl(values[shape.indexOf("name")], values[shape.indexOf(FIELD_KEY_ATTRIBUTE)]);
  }

  #rowsOfControl(name: unknown, key = name): RowPath | undefined {
    return this.names.has(name as string) ? rowPathOf({ name, key } as Slot) : undefined;
  }

  /** A component has not rendered yet, so its props tell its row: a control's, the row itself, or a field's name. */
  #visitComponent(node: VComponent): RowPath | undefined {
    const props = node.props as Record<string, unknown>;
    const values = Object.values(props);
    const reader = values.map((value) => this.#readers.get(value)).find(Boolean);
    const paths = values.map((value) => {
      const row = handedOutRows.get(value as object);
      if (row) return rowPathOf(row);
      if (typeof value !== "string")
        return value === props.children || isVNode(value) ? this.visit(value) : undefined;
      return reader && ROW_NAME.test(value) ? rowPathOf(reader.at(value)) : undefined;
    });
    return this.#rowsOfControl(props.name, props[FIELD_KEY_ATTRIBUTE]) ?? sharedRows(paths);
  }

  #visitList(items: readonly VNode[]): RowPath | undefined {
    const found = items.map((item) => this.visit(item));
    const paths = found.every(Boolean) ? (found as RowPath[]) : this.#inferRows(items, found);
    if (!paths?.length) return sharedRows(found);
    // The items are the rows of the innermost list that they all are in.
    const [first] = paths;
    const depth = first.findLastIndex(({ list }, at) => paths.every((path) => path[at]?.list === list));
    const rows = paths.map((path) => path[depth]);
    if (depth < 0 || new Set(rows.map(({ id }) => id)).size < rows.length) return sharedRows(found);
    const isByPosition = this.#isKeyedByPosition(items, rows);
    for (const [at, item] of items.entries()) {
      // A key that equals the row's id may be an index or the app's own id. Both give the same new key.
      if (isByPosition || numberIn(item.key) === rows[at].id) rekey(item, rows[at]);
    }
    return depth > 0 ? first.slice(0, depth) : undefined;
  }

  /** Finds the list behind items that do not all show their rows: some have no controls, or get only an index. */
  #inferRows(items: readonly VNode[], found: readonly (RowPath | undefined)[]): RowPath[] | undefined {
    const shown = found.findIndex(Boolean);
    const last = items.at(-1);
    const props = last instanceof VComponent ? Object.values(last.props) : [];
    const numbers = props.filter((value) => typeof value === "number");
    const fitting = this.lists.filter(({ form, rows }) => {
      if (rows.length !== items.length) return false;
      const path = rowPathOf(rows[shown < 0 ? rows.length - 1 : shown]);
      const { list, id } = path[path.length - 1];
      if (shown >= 0) return found[shown]?.some((step) => step.list === list && step.id === id);
      const hasIndexes = path.length === numbers.length && path.every(({ index }) => numbers.includes(index));
      return props.includes(form) && (hasIndexes || (path.length === 1 && numbers.includes(path[0].index)));
    });
    const lists = new Map(fitting.map(({ rows }) => [rows[0].key, rows]));
    return lists.size === 1 ? [...lists.values()][0].map(rowPathOf) : undefined;
  }

  #isKeyedByPosition(items: readonly VNode[], rows: RowPath): boolean {
    if (items.every(({ key }) => key === undefined)) return true;
    if (!items.every(({ key }, at) => numberIn(key) === String(rows[at].index))) return false;
    // The rows' own ids may happen to count from 0.
    const hasOwnIds = rows.every(({ list, id, index }) =>
      [...this.#readers.values()].some((reader) => {
        const row = reader.byKey(`${list}.${id}`)?.value;
        return (
          isContainer(row) &&
          Object.keys(row).some(
            (name) => /id$|^key$/i.test(name) && LAST_NUMBER.exec(String(row[name]))?.[0] === `${index}`,
          )
        );
      }),
    );
    return !hasOwnIds;
  }
}

/** The item gets the place that it would have if its row's id were its index, so that state keys stay the same. */
function rekey(item: VNode, { id }: RowStep): void {
  const { key } = item;
  const moved: Key | undefined = typeof key === "number" ? Number(id) : key?.replace(LAST_NUMBER, id);
  Object.assign(item, { key: keyAtPlace(placeOf({ scope: "", index: Number(id) }, moved)) });
  if (item instanceof VElement) Object.assign(item, { head: item.shape.headFor(item.head.count, true) });
  if (item instanceof VGroup)
    Object.assign(item, { head: groupHead(item.head.count, true, item.head.isList) });
}

/** Returns the rows that all of these are in. Content outside any row does not count. */
function sharedRows(paths: readonly (RowPath | undefined)[]): RowPath | undefined {
  const [first, ...others] = paths.filter((path) => path !== undefined);
  if (others.length === 0) return first;
  const end = first.findIndex(({ list, id }, at) =>
    others.some((path) => path[at]?.list !== list || path[at].id !== id),
  );
  return end < 0 ? first : end > 0 ? first.slice(0, end) : undefined;
}

const isElementList = (value: unknown): value is unknown[] =>
  Array.isArray(value) &&
  value.every((item) => isVNode(item) || isElementList(item) || item !== Object(item));
