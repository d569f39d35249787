import { type Control, readControl, toText } from "./controls.js";
import type { FieldState } from "./field-state.js";
import { copy, isAtOrBelow, looksSame, removeAt, setAt, type Values, valueAt } from "./paths.js";

/** Names come from the app's data, so they are not used as the keys of plain objects. */
export type Entries<Value> = [name: string, value: Value][];

/** What a form keeps in the page's state. */
export interface FormMemory {
  /** What `reset` has put in the place of `initial`. */
  base: Values;
  /** Laid over the initial values in this order. Those themselves stay out of the token. */
  changes: Entries<unknown>;
  /** As typed, where the value alone would show otherwise: "1.50". */
  texts: Entries<string>;
  touched: string[];
  /** The schema's, for the touched fields. */
  errors: Entries<string>;
  /** From `setError`. */
  ownErrors: Entries<string>;
  /** The browser's complaint of a half-typed date or number, which it sends as an empty text. */
  unreadable: Entries<string>;
  resets: number;
}

export const entryOf = <Value>(entries: Entries<Value> | undefined, name: string): Value | undefined =>
  entries?.find(([known]) => known === name)?.[1];

type EntryList = "changes" | "texts" | "errors" | "ownErrors" | "unreadable";

/** Forgets what these lists hold for a name and for all below it. */
export function forget(memory: Partial<FormMemory>, name: string, lists: readonly EntryList[]): void {
  for (const list of lists) {
    const kept = (memory[list] as Entries<string> | undefined)?.filter(
      ([known]) => !isAtOrBelow(known, name),
    );
    if (kept?.length) memory[list] = kept;
    else delete memory[list];
  }
}

/** A form's values: the initial ones, and over them what the user and the app have changed. */
export class FormValues {
  constructor(
    readonly state: FieldState<FormMemory>,
    readonly initial: () => Values,
  ) {}

  get #base(): Values {
    return this.state.read().base ?? this.initial();
  }

  get isDirty(): boolean {
    return !looksSame(this.all(), this.#base);
  }

  all(): Values {
    const values = copy(this.#base);
    for (const [name, value] of this.state.read().changes ?? []) {
      if (value === undefined) removeAt(values, name);
      else setAt(values, name, copy(value));
    }
    return values;
  }

  /** The value of one control, without the cost of copying all the others. */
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
    this.state.change((memory) => setIn(memory, name, copy(value)));
  }

  /** Takes what the browser has sent for these controls. All of it goes in, or nothing does. */
  take(controls: readonly Control[], form: FormData): void {
    const sent = new Map<string, string[]>(controls.map(({ name }) => [name, []]));
    for (const [name, text] of form) sent.get(name)?.push(text as string);
    this.state.change((memory) => {
      for (const control of controls) {
        const { name, kind } = control;
        const texts = sent.get(name) as string[];
        const current = this.at(name);
        const value = readControl(control, texts, current);
        // To a radio, `false` is an answer.
        if (kind === "radios" ? value !== current : !looksSame(value, current)) setIn(memory, name, value);
        if (kind !== "single" || texts.length === 0) continue;
        forget(memory, name, ["texts"]);
        if (texts[0] !== toText(value)) memory.texts = [...(memory.texts ?? []), [name, texts[0]]];
      }
    });
  }
}

function setIn(memory: Partial<FormMemory>, name: string, value: unknown): void {
  forget(memory, name, ["texts", "ownErrors"]);
  const changes = (memory.changes ?? []).filter(([known]) => !known.startsWith(`${name}.`));
  const change = changes.find(([known]) => known === name);
  // In its old place, so that the token changes only where the value did.
  if (change) change[1] = value;
  else changes.push([name, value]);
  memory.changes = changes;
}
