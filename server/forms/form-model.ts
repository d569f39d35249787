import { isDeepStrictEqual } from "node:util";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { ServerEvent } from "../view/event-types.js";
import { byName, type Control, fromText, isSecret } from "./controls.js";
import type { FieldState } from "./field-state.js";
import { entryOf, type FormMemory, FormValues, forget } from "./form-values.js";
import { copy, parentOf, removeAt, setAt, type Values } from "./paths.js";
import { decoyFor, withoutSecrets } from "./redaction.js";
import { Rendered } from "./rendered.js";
import { type Problem, type Verdict, validate } from "./validation.js";

/** The `detail` of a submit with scripts off, when a file that came with it was refused. */
export const REFUSED_FILE: Readonly<{ hasRefusedFile: true }> = Object.freeze({ hasRefusedFile: true });

/** What the browser says of the control that an event is about. */
export type ControlNews = Record<"name" | "isUnreadable" | "complaint", unknown>;

const MAX_COMPLAINT = 200;

/** What a form does with its events: it takes values in, validates them, and keeps the errors to show. */
export class FormModel {
  readonly values: FormValues;
  readonly controls: Rendered<Control> = new Rendered();
  /** The names whose errors the page has a place for, beside those of the controls. */
  readonly errorPlaces: Rendered<string> = new Rendered();

  constructor(
    readonly state: FieldState<FormMemory>,
    readonly schema: StandardSchemaV1,
    initial: () => Values,
    readonly onSubmit: ((values: never, event: ServerEvent) => unknown) | undefined,
  ) {
    this.values = new FormValues(state, initial);
  }

  error(name: string): string | undefined {
    const { ownErrors, errors } = this.state.read();
    return entryOf(ownErrors, name) ?? entryOf(errors, name);
  }

  setError(name: string, message: string | undefined): void {
    this.state.change((memory) => {
      memory.ownErrors = (memory.ownErrors ?? []).filter(([known]) => known !== name);
      if (message !== undefined) memory.ownErrors.push([name, message]);
    });
  }

  setValue(name: string, value: unknown): void {
    this.values.set(name, value);
    this.state.change((memory) => {
      forget(memory, name, ["errors", "unreadable"]);
      // The rows of a list may have moved, and a new row should not start with an error.
      if (memory.touched) memory.touched = memory.touched.filter((known) => !known.startsWith(`${name}.`));
    });
  }

  reset(base: Values | undefined): void {
    const kept = base && copy(base);
    for (const control of this.controls.items()) if (kept && isSecret(control)) removeAt(kept, control.name);
    this.state.change((memory) => {
      const fresh = { resets: (memory.resets ?? 0) + 1, base: kept ?? memory.base };
      for (const key of Object.keys(memory)) delete memory[key as keyof FormMemory];
      Object.assign(memory, fresh.base ? fresh : { resets: fresh.resets });
    });
  }

  /** Only the edited field is taken. The event's copy of the others may be older than the state. */
  async edit({ form, ...news }: ServerEvent & ControlNews): Promise<void> {
    const controls = byName(this.controls.items());
    const control = controls.get(news.name as string);
    if (!control || control.isDisabled) return;
    this.#noteReadability(controls, news);
    if (isSecret(control)) this.state.change((memory) => forget(memory, control.name, ["ownErrors"]));
    else this.values.take([control], form);
    if (this.state.read().touched) await this.#check(controls, form, false);
  }

  async touch({ form, ...news }: ServerEvent & ControlNews): Promise<void> {
    const controls = byName(this.controls.items());
    const name = news.name as string;
    if (!controls.has(name)) return;
    const hasChanged = this.#noteReadability(controls, news);
    if (!hasChanged && this.state.read().touched?.includes(name)) return;
    this.state.change((memory) => {
      memory.touched = [...new Set(memory.touched).add(name)];
    });
    await this.#check(controls, form, false);
  }

  async submit({ name, isUnreadable, complaint, ...event }: ServerEvent & ControlNews): Promise<void> {
    const controls = byName(this.controls.items());
    this.#noteReadability(controls, { name, isUnreadable, complaint });
    const open = [...controls.values()].filter((control) => !control.isDisabled && !isSecret(control));
    this.values.take(open, event.form);
    this.state.change((memory) => delete memory.ownErrors);
    const verdict = await this.#check(controls, event.form, true);
    if (!verdict.problems && event.detail !== REFUSED_FILE)
      await this.onSubmit?.(verdict.output as never, event);
  }

  /** Returns whether that is news. A control that has left the page has lost its text, and is forgotten. */
  #noteReadability(
    controls: ReadonlyMap<string, Control>,
    { name, isUnreadable, complaint }: ControlNews,
  ): boolean {
    const known = this.state.read().unreadable ?? [];
    const latest = new Map(known);
    if (isUnreadable === true && typeof complaint === "string")
      latest.set(name as string, complaint.slice(0, MAX_COMPLAINT));
    else latest.delete(name as string);
    const unreadable = [...latest].filter(([name]) => controls.has(name) && !controls.get(name)?.isDisabled);
    if (isDeepStrictEqual(unreadable, known)) return false;
    this.state.change((memory) => {
      if (unreadable.length > 0) memory.unreadable = unreadable;
      else delete memory.unreadable;
    });
    return true;
  }

  /** Secrets are in no state, so each check reads them from its own event. */
  async #check(controls: ReadonlyMap<string, Control>, form: FormData, isSubmit: boolean): Promise<Verdict> {
    const secrets = [...controls.values()].flatMap((control) =>
      control.kind === "single" && control.isSecret && !control.isDisabled
        ? [{ ...control, text: String(form.get(control.name) ?? "") }]
        : [],
    );
    const validateWith = (disguise: (secret: string) => string): Promise<Verdict> => {
      const values = this.values.all();
      for (const { name, text, as } of secrets) setAt(values, name, fromText(disguise(text), as));
      return validate(this.schema, values, controls);
    };
    const verdict = await validateWith((secret) => secret);
    const problems = await withoutSecrets(
      verdict.problems ?? [],
      secrets.map(({ text }) => text),
      async () => (await validateWith(decoyFor)).problems ?? [],
    );
    const unreadable = (this.state.read().unreadable ?? []).map(([name, message]) => ({ name, message }));
    const places = new Set([...controls.keys(), ...this.errorPlaces.items(), ""]);
    this.#show([...unreadable, ...problems], places, isSubmit);
    return unreadable.length > 0 ? { problems: unreadable } : verdict;
  }

  #show(problems: readonly Problem[], places: ReadonlySet<string>, isSubmit: boolean): void {
    const errors = new Map<string, string>();
    for (const { name, message } of problems) {
      let place = name;
      while (!places.has(place)) place = parentOf(place);
      // A problem with a field that is not on the page must not stop a submit without a word.
      if (!errors.has(place))
        errors.set(place, place === "" && name !== "" ? `${name}: ${message}` : message);
    }
    this.state.change((memory) => {
      if (isSubmit) memory.touched = [...places];
      const touched = new Set(memory.touched);
      memory.errors = [...errors].filter(([name]) => touched.has(name));
    });
  }
}
