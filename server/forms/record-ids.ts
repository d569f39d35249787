import { type FieldValues, memberOf } from "./paths.js";

/**
 * A rebuild that finds another `id` than a draft's own cannot tell a new record from an id that each instance makes
 * up. So the page is rebuilt once more: a real record has the same id again.
 */
export class RebuiltRecords {
  /** For each form with a draft, a function that returns its record's id if that is not the draft's. */
  readonly #checks = new Map<string, () => string | undefined>();

  /** `earlier` holds the result of `mismatches` in the rebuild before this one. */
  constructor(readonly earlier?: ReadonlyMap<string, string>) {}

  add(form: string, check: () => string | undefined): void {
    this.#checks.set(form, check);
  }

  mismatches(): Map<string, string> {
    const ids = new Map<string, string>();
    for (const [form, check] of this.#checks) {
      try {
        const id = check();
        if (id !== undefined) ids.set(form, id);
      } catch {
        // The page does not show this form now, and has not loaded what its `initial` reads.
      }
    }
    return ids;
  }
}

/** Follows the `id` of a form's initial values, which names the record that a draft belongs to. */
export class RecordId {
  /** The id at the last read. */
  current: string | undefined;
  /** The first id that this instance has read. */
  #first: string | undefined;

  constructor(
    /** It is undefined unless `initial` is the app's function, which may come to give another record. */
    readonly initial: (() => FieldValues) | undefined,
    /** The id that the rebuild before this one has found in the place of the draft's. */
    readonly earlier: string | undefined,
  ) {}

  note(values: FieldValues | undefined): void {
    this.current = this.initial && values && idOf(values);
    this.#first ??= this.current;
  }

  /** An id that is new at each call of `initial`, or in each instance, names no record. */
  differsFrom(draftId: string | undefined): boolean {
    const { current, earlier, initial } = this;
    if (!initial || !draftId || !current || draftId === current) return false;
    const isMadeUp = earlier !== undefined && earlier !== current && current === this.#first;
    return !isMadeUp && idOf(initial()) === current;
  }
}

function idOf(values: FieldValues): string | undefined {
  const id = memberOf(values, "id");
  return /^(string|number|bigint)$/.test(typeof id) ? String(id) : undefined;
}
