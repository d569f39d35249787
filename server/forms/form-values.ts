import type { FieldState } from "./field.js";
import {
  copy,
  type FieldValues,
  isAtOrBelow,
  isEmpty,
  looksSame,
  removeAt,
  setAt,
  valueAt,
} from "./paths.js";

/** The type that a control's text is converted to. */
export type Conversion = "text" | "number" | "date";

/** The value that a checkbox or a radio stands for. */
export type Choice = string | number | boolean;

/** A schema cannot be inspected, so the control that was rendered says how its field is read. */
export type FormControl = { name: string; isDisabled?: boolean } & (
  | { kind: "single"; as: Conversion; isSecret?: boolean }
  | { kind: "multiple"; as: Conversion }
  | { kind: "flag" }
  /** One checkbox of a list, or one radio of a group. `byName` merges those that share a name. */
  | { kind: "boxes" | "radios"; choices: Choice[] }
);

export const isSecret = (control: FormControl): boolean =>
  control.kind === "single" && control.isSecret === true;

/** Merges the rendered controls into one per name, which is disabled only if all of them are. */
export function byName(rendered: readonly FormControl[]): Map<string, FormControl> {
  const controls = new Map<string, FormControl>();
  for (const control of rendered) {
    const known = controls.get(control.name);
    if (!known || known.isDisabled) {
      controls.set(
        control.name,
        "choices" in control ? { ...control, choices: [...control.choices] } : control,
      );
    } else if ("choices" in known && "choices" in control && !control.isDisabled) {
      known.choices.push(...control.choices);
    }
  }
  return controls;
}

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Text that cannot be converted stays text, so that the schema reports the error. */
export function fromText(text: string, as: Conversion): unknown {
  if (as === "text") return text === "" ? undefined : text;
  const trimmed = text.trim();
  if (trimmed === "") return undefined;
  if (as === "number") {
    const number = trimmed.length < 400 && DECIMAL.test(trimmed) ? Number(trimmed) : Number.NaN;
    return Number.isFinite(number) ? number : text;
  }
  const date = new Date(`${trimmed}T00:00:00Z`);
  // Date reads 31 February as a day in March.
  return toText(date) === trimmed ? date : text;
}

export function toText(value: unknown): string {
  if (!(value instanceof Date)) return isEmpty(value) ? "" : String(value);
  return Number.isNaN(value.getTime()) ? "" : value.toISOString().split("T", 1)[0];
}

export const toList = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Returns a control's value, given the texts that the form sent under its name. */
export function readControl(control: FormControl, texts: readonly string[], current: unknown): unknown {
  switch (control.kind) {
    case "single":
      // A disabled control sends nothing. Unchanged text keeps what it cannot show, such as a date's time.
      if (texts.length === 0 || texts[0] === toText(current)) return current;
      return fromText(texts[0], control.as);
    case "multiple":
      return texts.map((text) => fromText(text, control.as)).filter((value) => value !== undefined);
    case "flag":
      return texts.length > 0;
    case "radios":
      return control.choices.find((choice) => String(choice) === texts[0]) ?? current;
    case "boxes": {
      const sent = new Set(texts);
      const offered = new Set<unknown>(control.choices);
      // A filter may hide checked boxes. Values that stay checked keep their order.
      const kept = toList(current).filter((value) => !offered.has(value) || sent.has(String(value)));
      return [...new Set([...kept, ...control.choices.filter((choice) => sent.has(String(choice)))])];
    }
  }
}

/** Names come from the app's data, so they are not used as the keys of plain objects. */
export type Entries<Value> = [name: string, value: Value][];

/** What a form keeps in the page's state. */
export interface StoredForm {
  /** The values from `reset`, which replace `initial`. */
  base: FieldValues;
  /** These are applied over the initial values, in order. The initial values stay out of the token. */
  changes: Entries<unknown>;
  /** The text as typed, where formatting the value would give another text, as for "1.50". */
  texts: Entries<string>;
  touched: string[];
  /** The schema's errors for the touched fields. */
  errors: Entries<string>;
  /** The errors from `setError`. */
  ownErrors: Entries<string>;
  /** The browser's validation message for an incomplete date or number, which it sends as an empty text. */
  unreadable: Entries<string>;
  resets: number;
}

export const entryOf = <Value>(entries: Entries<Value> | undefined, name: string): Value | undefined =>
  entries?.find(([known]) => known === name)?.[1];

type EntryList = "changes" | "texts" | "errors" | "ownErrors" | "unreadable";

/** Removes a name and its descendants from these lists. */
export function forget(stored: Partial<StoredForm>, name: string, lists: readonly EntryList[]): void {
  for (const list of lists) {
    const kept = (stored[list] as Entries<string> | undefined)?.filter(
      ([known]) => !isAtOrBelow(known, name),
    );
    if (kept?.length) stored[list] = kept;
    else delete stored[list];
  }
}

/** A form's values: the initial ones, with the changes of the user and the app applied. */
export class FormValues {
  constructor(
    readonly state: FieldState<StoredForm>,
    readonly initial: () => FieldValues,
  ) {}

  get #base(): FieldValues {
    return this.state.read().base ?? this.initial();
  }

  get isDirty(): boolean {
    return !looksSame(this.all(), this.#base);
  }

  all(): FieldValues {
    const values = copy(this.#base);
    for (const [name, value] of this.state.read().changes ?? []) {
      if (value === undefined) removeAt(values, name);
      else setAt(values, name, copy(value));
    }
    return values;
  }

  /** Returns one control's value, without the cost of copying all the others. */
  at(name: string): unknown {
    const change = this.state.read().changes?.findLast(([changed]) => isAtOrBelow(name, changed));
    if (!change) return valueAt(this.#base, name);
    const [changed, value] = change;
    return changed === name ? value : valueAt(value, name.slice(changed.length + 1));
  }

  textOf(name: string): string {
    return entryOf(this.state.read().texts, name) ?? toText(this.at(name));
  }

  set(name: string, value: unknown): void {
    this.state.change((stored) => setIn(stored, name, copy(value)));
  }

  /** Stores the values that the browser sent for these controls, atomically. */
  take(controls: readonly FormControl[], form: FormData): void {
    const sent = new Map<string, string[]>(controls.map(({ name }) => [name, []]));
    for (const [name, text] of form) sent.get(name)?.push(text as string);
    this.state.change((stored) => {
      for (const control of controls) {
        const { name, kind } = control;
        const texts = sent.get(name) as string[];
        const current = this.at(name);
        const value = readControl(control, texts, current);
        // For a radio, `false` is a choice, and differs from no value.
        if (kind === "radios" ? value !== current : !looksSame(value, current)) setIn(stored, name, value);
        if (kind !== "single" || texts.length === 0) continue;
        forget(stored, name, ["texts"]);
        if (texts[0] !== toText(value)) stored.texts = [...(stored.texts ?? []), [name, texts[0]]];
      }
    });
  }
}

function setIn(stored: Partial<StoredForm>, name: string, value: unknown): void {
  forget(stored, name, ["texts", "ownErrors"]);
  const changes = (stored.changes ?? []).filter(([known]) => !known.startsWith(`${name}.`));
  const change = changes.find(([known]) => known === name);
  // The entry keeps its position, so that the token changes only where the value did.
  if (change) change[1] = value;
  else changes.push([name, value]);
  stored.changes = changes;
}
