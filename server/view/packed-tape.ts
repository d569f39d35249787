/** Turns tapes into JSON values and back, for a page that sleeps. What JSON cannot hold goes into a table. */
import { type Key, Raw, type VChild, VGroup, VTemplate } from "./nodes.js";
import type { Head } from "./shape.js";
import type { Template } from "./template.js";

const KEPT = 0;
const NUMBERED = 1;
const TEMPLATE = 2;
const GROUP = 3;
const RAW = 4;

export class TapePacker {
  /** The values that stay in memory: heads, templates, views, handlers and what these capture. */
  readonly kept: unknown[] = [];
  readonly #indexes = new Map<unknown, number>();

  /** The objects in `numbers` are packed elsewhere, so a tape only refers to them. */
  constructor(readonly numbers: ReadonlyMap<unknown, number>) {}

  readonly pack = (slot: unknown): unknown => {
    if (slot === null || typeof slot === "string" || typeof slot === "boolean") return slot;
    if (typeof slot === "number")
      return Number.isFinite(slot) && !Object.is(slot, -0) ? slot : [KEPT, this.kept.push(slot) - 1];
    if (slot instanceof VTemplate)
      return [
        TEMPLATE,
        this.#keep(slot.template),
        slot.flags,
        this.pack(slot.key),
        ...slot.values.map(this.pack),
      ];
    if (slot instanceof VGroup)
      return [GROUP, this.#keep(slot.head), slot.flags, this.pack(slot.key), ...slot.children.map(this.pack)];
    if (slot instanceof Raw && slot.constructor === Raw) return [RAW, slot.html];
    const number = this.numbers.get(slot);
    return number === undefined ? [KEPT, this.#keep(slot)] : [NUMBERED, number];
  };

  #keep(value: unknown): number {
    if (!this.#indexes.has(value)) this.#indexes.set(value, this.kept.push(value) - 1);
    return this.#indexes.get(value) as number;
  }
}

export function unpackSlot(packed: unknown, kept: readonly unknown[], numbered: readonly unknown[]): unknown {
  if (!Array.isArray(packed)) return packed;
  const [kind, first, flags] = packed;
  if (kind === KEPT) return kept[first];
  if (kind === NUMBERED) return numbered[first];
  if (kind === RAW) return new Raw(first);
  const key = unpackSlot(packed[3], kept, numbered) as Key | undefined;
  const values = packed.slice(4).map((value) => unpackSlot(value, kept, numbered));
  return kind === TEMPLATE
    ? new VTemplate(key, flags, kept[first] as Template, values)
    : new VGroup(key, flags, kept[first] as Head, values as VChild[]);
}
