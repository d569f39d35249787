import { Exposure } from "./exposure.js";
import { copyValue, MAX_DEPTH } from "./values.js";

/** An async handler or a job. It may still write to the objects that it has put into state. */
interface Borrower {
  isRunning: boolean;
}

const NOBODY: readonly Borrower[] = [];

type Members = Record<string | number, unknown>;

class TooDeep {}

/** Its constructor returns the object that it is given, so that a subclass adds its private fields to that one. */
class Marked {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is the only way to give a plain object a private field
    return object;
  }
}

/** Marks an object with its owner, invisibly. A WeakSet would cost several times as much, most of it in the collector. */
class OwnerMark extends Marked {
  readonly #owner: symbol;

  constructor(object: object, owner: symbol) {
    super(object);
    this.#owner = owner;
  }

  static of(object: object): symbol | undefined {
    return #owner in object ? object.#owner : undefined;
  }
}

/**
 * Knows which objects belong to one page. Any other object in its state may be shared with a module, a store or
 * another page. It is adopted, which means replaced by a copy, when the code that put it there has ended.
 */
export class Ownership {
  readonly exposure: Exposure = new Exposure();
  readonly #id = Symbol();
  /** The objects whose adoption waits for their borrowers. */
  #loans: WeakMap<object, readonly Borrower[]> | undefined;
  /** The running jobs and concurrent handlers. */
  #background: readonly Borrower[] = NOBODY;
  /** The borrowers of the current event: its handler, if that is async. It is undefined between events. */
  #event: readonly Borrower[] | undefined;
  #blocking: Borrower | undefined;

  get hasBackgroundWork(): boolean {
    return this.#background.length > 0;
  }

  /** What appears in the state from now on is this event's doing, and not that of a job that runs beside it. */
  beginEvent(): void {
    this.#event = NOBODY;
  }

  /** Lends what the work puts into state until it ends. `ended` must never reject. */
  lendTo(kind: "job" | "concurrent handler" | "handler", ended: Promise<void>): void {
    const borrower: Borrower = { isRunning: true };
    if (kind !== "job") this.#event = [borrower];
    if (kind === "handler") this.#blocking = borrower;
    else this.#background = [...this.#background, borrower];
    void ended.then(() => {
      borrower.isRunning = false;
      this.#background = this.#background.filter((other) => other !== borrower);
    });
  }

  owns(object: object): boolean {
    return OwnerMark.of(object) === this.#id;
  }

  /** Marks a new object, and not its members. */
  mark(object: object): void {
    if (OwnerMark.of(object) === undefined) new OwnerMark(object, this.#id);
  }

  /** Marks a value that nothing else refers to, such as a decoded one, as the page's own. */
  claim<Value>(value: Value): Value {
    if (typeof value !== "object" || value === null) return value;
    this.mark(value);
    if (Array.isArray(value) || value instanceof Map || value instanceof Set)
      for (const item of value) this.claim(item);
    else for (const key in value) this.claim(value[key]);
    return value;
  }

  /** Starts an adoption. After a hook, no borrower can be the source of a new object. */
  begin(isAfterHook: boolean): Adoption {
    const borrowers = isAfterHook ? NOBODY : (this.#event ?? this.#background);
    if (!isAfterHook && !this.#blocking?.isRunning) this.#event = undefined;
    if (borrowers.some(isRunning)) this.#loans ??= new WeakMap();
    return new Adoption(this, this.#loans, borrowers);
  }
}

const isRunning = (borrower: Borrower): boolean => borrower.isRunning;

/** One pass over some values. An object that occurs twice in them gets one copy. */
export class Adoption {
  /** Whether the last `adopt` replaced an object. */
  hasCopied = false;
  /** Whether the last `adopt` left an object with its borrowers. */
  hasLent = false;
  #copies: Map<object, object> | undefined;

  constructor(
    readonly ownership: Ownership,
    readonly loans: WeakMap<object, readonly Borrower[]> | undefined,
    readonly borrowers: readonly Borrower[],
  ) {}

  /** Returns the value with copies in place of its foreign objects. The page's own keep their identity. */
  adopt(value: unknown): unknown {
    this.hasCopied = this.hasLent = false;
    try {
      return this.#visit(value, 0);
    } catch (error) {
      // A box may hold a cycle until its update(), which reports it.
      if (error instanceof TooDeep) return value;
      throw error;
    }
  }

  #visit(value: unknown, depth: number): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (depth > MAX_DEPTH) throw new TooDeep();
    if (this.ownership.owns(value))
      return this.#visitMembers(value, depth + 1) ? value : this.#copy(value, depth);
    if (!this.#isLent(value)) return this.#copy(value, depth);
    this.hasLent = true;
    return value;
  }

  #isLent(value: object): boolean {
    if (!this.loans) return false;
    const borrowers = this.loans.get(value) ?? this.borrowers;
    const isLent = borrowers.some(isRunning);
    if (isLent) this.loans.set(value, borrowers);
    return isLent;
  }

  /** Replaces the foreign members in place. Returns false if it cannot, because the object is frozen. */
  #visitMembers(value: object, depth: number): boolean {
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++)
        if (typeof value[index] === "object" && !this.#visitMember(value, index, depth)) return false;
    } else if (value instanceof Map || value instanceof Set) {
      const entries = [...value.entries()];
      const adopted = entries.map((entry) => entry.map((part) => this.#visit(part, depth)));
      if (adopted.every((entry, at) => entry.every((part, side) => Object.is(part, entries[at][side]))))
        return true;
      value.clear();
      for (const [key, item] of adopted) value instanceof Map ? value.set(key, item) : value.add(key);
    } else {
      for (const key in value)
        if (typeof (value as Members)[key] === "object" && !this.#visitMember(value, key, depth))
          return false;
    }
    return true;
  }

  #visitMember(container: object, key: string | number, depth: number): boolean {
    const member = (container as Members)[key];
    const adopted = this.#visit(member, depth);
    return adopted === member || Reflect.set(container, key, adopted);
  }

  #copy(value: object, depth: number): object {
    this.#copies ??= new Map();
    let copy = this.#copies.get(value);
    if (!copy) {
      let holdsOwn = false;
      const visit = (member: unknown): unknown => {
        holdsOwn ||= typeof member === "object" && member !== null && this.ownership.owns(member);
        return this.#visit(member, depth + 1);
      };
      const visitEntry = (entry: unknown): unknown => (entry as unknown[]).map(visit);
      copy = copyValue(value, value instanceof Map ? visitEntry : visit) as object;
      // Only plain data is copied. Anything else is refused when it is encoded.
      if (copy === value) return value;
      this.#copies.set(value, copy);
      this.ownership.mark(copy);
      // The code that has moved those members here may still hold them.
      if (holdsOwn) this.ownership.exposure.mark(copy);
    }
    this.hasCopied = true;
    return copy;
  }
}
