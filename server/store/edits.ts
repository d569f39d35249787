import { ABSENT, type Container, isList, memberOf, put } from "./data.js";
import type { Key } from "./paths.js";

/** What one container held before it was written to, at a cost in proportion to the writes. */
export class Edits {
  readonly oldMembers = new Map<Key, unknown>();
  /** Of an array whose items have moved: those that it had from that index on. */
  tail: { from: number; items: unknown[] } | undefined;
  /** Whether a key was deleted and set again, which moves it to the end even if its value is the same. */
  hasMovedKey = false;

  constructor(readonly data: Container) {}

  beforeSet(key: Key): void {
    if (this.oldMembers.has(key) || (this.tail && (key as number) >= this.tail.from)) return;
    this.oldMembers.set(key, memberOf(this.data, key));
  }

  beforeAdd(key: Key): void {
    this.hasMovedKey ||= this.oldMember(key) !== ABSENT;
  }

  beforeMove(from: number): void {
    if (!isList(this.data) || (this.tail && this.tail.from <= from)) return;
    this.tail = { from, items: this.data.slice(from, this.tail?.from).concat(this.tail?.items ?? []) };
  }

  get oldLength(): number {
    return this.tail ? this.tail.from + this.tail.items.length : (this.data.length as number);
  }

  oldMember(key: Key): unknown {
    if (this.oldMembers.has(key)) return this.oldMembers.get(key);
    if (!this.tail) return memberOf(this.data, key);
    if (key === "length") return this.oldLength;
    const index = key as number;
    if (index < this.tail.from) return this.data[index];
    return index < this.oldLength ? this.tail.items[index - this.tail.from] : ABSENT;
  }

  /** A shallow copy of the container as it was. */
  restored(): object {
    if (isList(this.data)) return Array.from({ length: this.oldLength }, (_, index) => this.oldMember(index));
    const copy = { ...this.data };
    for (const [key, member] of this.oldMembers) put(copy, key, member);
    return copy;
  }
}
