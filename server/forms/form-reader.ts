import {
  copy,
  type Entries,
  type FieldValues,
  INDEX,
  isContainer,
  join,
  memberOf,
  parentOf,
} from "./paths.js";
import type { ListIds, RowIds } from "./row-ids.js";

/** Where a field, a group or a list is now. Its name has the indexes of rows, and its key has their ids. */
export interface Slot {
  name: string;
  key: string;
  /** What it would hold without a change of its own. */
  inherited: unknown;
  /** What it holds, before the changes below it. `valueOf` applies those. */
  value: unknown;
}

export interface Rows extends ListIds {
  /** What each row inherits. */
  sources: readonly unknown[];
  /** How many rows exist apart from those that only a control has named. */
  count: number;
  /** It is built when a row is first found away from the index that equals its id. */
  indexById?: Map<number, number>;
}

/** A form's state, decrypted and indexed by key. */
export interface FormIndex {
  base: FieldValues | undefined;
  /** The `id` of the record that the changes belong to. */
  recordId?: string;
  changes: ReadonlyMap<string, unknown>;
  /** For each group and list, the steps that lead to a change. */
  stepsBelow: ReadonlyMap<string, ReadonlySet<string>>;
  orders: ReadonlyMap<string, readonly number[]>;
  texts: ReadonlyMap<string, string>;
  errors: ReadonlyMap<string, string>;
}

export function stepsToChanges(changes: Entries<unknown>): Map<string, Set<string>> {
  const steps = new Map<string, Set<string>>();
  for (let [key] of changes) {
    for (; key !== ""; key = parentOf(key)) {
      const parent = parentOf(key);
      steps.set(parent, (steps.get(parent) ?? new Set<string>()).add(key.slice(key.lastIndexOf(".") + 1)));
    }
  }
  return steps;
}

/** With a component for each row, every one of them would otherwise go through the whole list. */
const sharedRows = new WeakMap<ListIds, { index: FormIndex; rows: Rows }>();

const DIGITS = /^\d+$/;

/** Reads a form as it is at one moment: the initial values, with the changes of the user and the app. */
export class FormReader {
  readonly root: Slot;
  readonly #rows = new Map<string, Rows>();

  constructor(
    base: FieldValues,
    readonly index: FormIndex,
    readonly rowIds: RowIds,
  ) {
    this.root = { name: "", key: "", inherited: base, value: base };
  }

  /** Any name has a slot, also one past the end of its list. */
  at(name: string, from: Slot = this.root): Slot {
    let slot = from;
    for (const step of name === "" ? [] : name.split("."))
      slot = isRowStep(slot, step) ? this.row(slot, Number(step)) : this.member(slot, step);
    return slot;
  }

  /** Returns undefined if the key is in a row that has been removed. */
  byKey(key: string): Slot | undefined {
    let slot = this.root;
    for (const step of key === "" ? [] : key.split(".")) {
      if (isRowStep(slot, step)) {
        const index = indexOf(this.rows(slot), Number(step));
        if (index === undefined) return undefined;
        slot = this.row(slot, index);
      } else slot = this.member(slot, step);
    }
    return slot;
  }

  /** Whether the key is in a row that has left the initial values. Once this user has rearranged a list, none does. */
  isRemovedByOthers(key: string): boolean {
    if (this.byKey(key)) return false;
    let list = parentOf(key);
    while (!this.byKey(list)) list = parentOf(list);
    return !this.index.orders.has(list);
  }

  member(group: Slot, step: string): Slot {
    return this.#slot(join(group.name, step), join(group.key, step), memberOf(group.value, step));
  }

  row(list: Slot, index: number, { ids, sources, next, count }: Rows = this.rows(list)): Slot {
    return this.#slot(
      join(list.name, index),
      join(list.key, ids[index] ?? next + index - count),
      sources[index],
    );
  }

  rows(list: Slot): Rows {
    const rows = this.#rows.get(list.key) ?? this.#findRows(list);
    this.#rows.set(list.key, rows);
    return rows;
  }

  /** Returns a copy of what a slot holds. `onList` gets each list in it, with the slots of its rows. */
  valueOf(slot: Slot, onList?: (list: unknown[], rows: Slot[]) => void): unknown {
    const { key, value } = slot;
    const steps = this.index.stepsBelow.get(key);
    if (!steps && !isContainer(value)) return value;
    if (Array.isArray(value) || (steps && isRowStep(slot, [...steps][0]))) {
      const items = Array.isArray(value) ? value : [];
      // A list whose rows have no controls, such as that of a multiple select, needs no ids.
      const rows =
        steps || this.rowIds.knows(key)
          ? this.rows(slot)
          : { ids: [...items.keys()], sources: items, next: items.length, count: items.length };
      const slots = rows.ids.map((_, index) => this.row(slot, index, rows));
      const list = slots.map((row) => this.valueOf(row, onList) ?? blankRow(row));
      onList?.(list, slots);
      return list;
    }
    const group: FieldValues = isContainer(value) ? { ...value } : {};
    let hasLostField = false;
    for (const step of steps ? new Set([...Object.keys(group), ...steps]) : Object.keys(group)) {
      const isChanged = steps?.has(step);
      if (!isChanged && !isContainer(group[step])) continue;
      // No name can reach a member whose own name has a dot.
      const member = step.includes(".") ? copy(group[step]) : this.valueOf(this.member(slot, step), onList);
      if (member !== undefined) group[step] = member;
      else hasLostField = delete group[step];
    }
    // An optional group is absent while all its fields are empty.
    return hasLostField && key !== "" && Object.keys(group).length === 0 ? undefined : group;
  }

  #slot(name: string, key: string, inherited: unknown): Slot {
    const { changes } = this.index;
    return { name, key, inherited, value: changes.has(key) ? changes.get(key) : inherited };
  }

  #findRows({ key, inherited, value }: Slot): Rows {
    const order = this.index.orders.get(key);
    const given = toRows(order ? inherited : value);
    const listIds = this.rowIds.of(key, given, order !== undefined);
    const shared = sharedRows.get(listIds);
    if (shared?.index === this.index) return shared.rows;
    const { ids: givenIds, next } = listIds;
    let ids = givenIds;
    let sources = given;
    if (order) {
      const byId = new Map(givenIds.map((id, index) => [id, given[index]]));
      ids = order;
      sources = order.map((id, index) => (byId.has(id) ? byId.get(id) : toRows(value)[index]));
    }
    // Typing into a control past the end of the list creates its row.
    let end = next;
    for (const step of this.index.stepsBelow.get(key) ?? []) if (Number(step) >= end) end = Number(step) + 1;
    const added = Array.from({ length: end - next }, (_, index) => next + index);
    const rows = { ids: added.length > 0 ? [...ids, ...added] : ids, sources, next, count: ids.length };
    sharedRows.set(listIds, { index: this.index, rows });
    return rows;
  }
}

function indexOf(rows: Rows, id: number): number | undefined {
  if (id >= rows.next) return rows.count + id - rows.next;
  if (rows.ids[id] === id) return id;
  rows.indexById ??= new Map(rows.ids.map((known, index) => [known, index]));
  return rows.indexById.get(id);
}

const toRows = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);

const isRowStep = ({ value }: Slot, step: string): boolean =>
  Array.isArray(value) ? DIGITS.test(step) : !isContainer(value) && INDEX.test(step);

/** A row stays in its list when its last field is emptied. */
const blankRow = ({ value }: Slot): unknown => (isContainer(value) ? {} : value);
