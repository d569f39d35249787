import { isDeepStrictEqual } from "node:util";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { ServerEvent } from "../view/event-types.js";
import { type FieldState, Rendered } from "./field.js";
import {
  byName,
  entryOf,
  type FormControl,
  FormValues,
  forget,
  fromText,
  isSecret,
  type StoredForm,
} from "./form-values.js";
import { copy, type FieldValues, parentOf, removeAt, setAt } from "./paths.js";
import { decoyFor, type FieldError, redactSecrets, type ValidationResult, validate } from "./validation.js";

/** The `detail` of a submit with scripts off, when a file that came with it was refused. */
export const REFUSED_FILE: Readonly<{ hasRefusedFile: true }> = Object.freeze({ hasRefusedFile: true });

/** What the browser reports about the control that an event belongs to. */
export type ControlValidity = Record<"name" | "isUnreadable" | "complaint", unknown>;

const MAX_VALIDATION_MESSAGE = 200;

/** Handles a form's events: it reads the values, validates them, and stores the errors to show. */
export class FormModel {
  readonly values: FormValues;
  readonly controls: Rendered<FormControl> = new Rendered();
  /** The names whose errors the page renders, in addition to those of the controls. */
  readonly renderedErrors: Rendered<string> = new Rendered();

  constructor(
    readonly state: FieldState<StoredForm>,
    readonly schema: StandardSchemaV1,
    initial: () => FieldValues,
    readonly onSubmit: ((values: never, event: ServerEvent) => unknown) | undefined,
  ) {
    this.values = new FormValues(state, initial);
  }

  error(name: string): string | undefined {
    const { ownErrors, errors } = this.state.read();
    return entryOf(ownErrors, name) ?? entryOf(errors, name);
  }

  setError(name: string, message: string | undefined): void {
    this.state.change((stored) => {
      stored.ownErrors = (stored.ownErrors ?? []).filter(([known]) => known !== name);
      if (message !== undefined) stored.ownErrors.push([name, message]);
    });
  }

  setValue(name: string, value: unknown): void {
    this.values.set(name, value);
    this.state.change((stored) => {
      forget(stored, name, ["errors", "unreadable"]);
      // The rows of a list may have moved, and a new row should not start with an error.
      if (stored.touched) stored.touched = stored.touched.filter((known) => !known.startsWith(`${name}.`));
    });
  }

  reset(base: FieldValues | undefined): void {
    const kept = base && copy(base);
    for (const control of this.controls.items()) if (kept && isSecret(control)) removeAt(kept, control.name);
    this.state.change((stored) => {
      const fresh = { resets: (stored.resets ?? 0) + 1, base: kept ?? stored.base };
      for (const key of Object.keys(stored)) delete stored[key as keyof StoredForm];
      Object.assign(stored, fresh.base ? fresh : { resets: fresh.resets });
    });
  }

  /** Reads only the edited field. The event's copy of the others may be older than the state. */
  async edit({ form, ...validity }: ServerEvent & ControlValidity): Promise<void> {
    const controls = byName(this.controls.items());
    const control = controls.get(validity.name as string);
    if (!control || control.isDisabled) return;
    this.#recordBadInput(controls, validity);
    if (isSecret(control)) this.state.change((stored) => forget(stored, control.name, ["ownErrors"]));
    else this.values.take([control], form);
    if (this.state.read().touched) await this.#check(controls, form, false);
  }

  async touch({ form, ...validity }: ServerEvent & ControlValidity): Promise<void> {
    const controls = byName(this.controls.items());
    const name = validity.name as string;
    if (!controls.has(name)) return;
    const hasChanged = this.#recordBadInput(controls, validity);
    if (!hasChanged && this.state.read().touched?.includes(name)) return;
    this.state.change((stored) => {
      stored.touched = [...new Set(stored.touched).add(name)];
    });
    await this.#check(controls, form, false);
  }

  async submit({ name, isUnreadable, complaint, ...event }: ServerEvent & ControlValidity): Promise<void> {
    const controls = byName(this.controls.items());
    this.#recordBadInput(controls, { name, isUnreadable, complaint });
    const open = [...controls.values()].filter((control) => !control.isDisabled && !isSecret(control));
    this.values.take(open, event.form);
    this.state.change((stored) => delete stored.ownErrors);
    const result = await this.#check(controls, event.form, true);
    if (!result.problems && event.detail !== REFUSED_FILE)
      await this.onSubmit?.(result.output as never, event);
  }

  /**
   * Records `validity.badInput`, and returns whether it changed. Controls that are no longer rendered
   * are dropped.
   */
  #recordBadInput(
    controls: ReadonlyMap<string, FormControl>,
    { name, isUnreadable, complaint }: ControlValidity,
  ): boolean {
    const known = this.state.read().unreadable ?? [];
    const latest = new Map(known);
    if (isUnreadable === true && typeof complaint === "string")
      latest.set(name as string, complaint.slice(0, MAX_VALIDATION_MESSAGE));
    else latest.delete(name as string);
    const unreadable = [...latest].filter(([name]) => controls.has(name) && !controls.get(name)?.isDisabled);
    if (isDeepStrictEqual(unreadable, known)) return false;
    this.state.change((stored) => {
      if (unreadable.length > 0) stored.unreadable = unreadable;
      else delete stored.unreadable;
    });
    return true;
  }

  /** Secrets are never stored in state, so each validation reads them from its own event. */
  async #check(
    controls: ReadonlyMap<string, FormControl>,
    form: FormData,
    isSubmit: boolean,
  ): Promise<ValidationResult> {
    const secrets = [...controls.values()].flatMap((control) =>
      control.kind === "single" && control.isSecret && !control.isDisabled
        ? [{ ...control, text: String(form.get(control.name) ?? "") }]
        : [],
    );
    const validateWith = (disguise: (secret: string) => string): Promise<ValidationResult> => {
      const values = this.values.all();
      for (const { name, text, as } of secrets) setAt(values, name, fromText(disguise(text), as));
      return validate(this.schema, values, controls);
    };
    const result = await validateWith((secret) => secret);
    const problems = await redactSecrets(
      result.problems ?? [],
      secrets.map(({ text }) => text),
      async () => (await validateWith(decoyFor)).problems ?? [],
    );
    const unreadable = (this.state.read().unreadable ?? []).map(([name, message]) => ({ name, message }));
    const targets = new Set([...controls.keys(), ...this.renderedErrors.items(), ""]);
    this.#show([...unreadable, ...problems], targets, isSubmit);
    return unreadable.length > 0 ? { problems: unreadable } : result;
  }

  #show(problems: readonly FieldError[], targets: ReadonlySet<string>, isSubmit: boolean): void {
    const errors = new Map<string, string>();
    for (const { name, message } of problems) {
      let target = name;
      while (!targets.has(target)) target = parentOf(target);
      // An error in a field that is not rendered must not block the submit silently.
      if (!errors.has(target))
        errors.set(target, target === "" && name !== "" ? `${name}: ${message}` : message);
    }
    this.state.change((stored) => {
      if (isSubmit) stored.touched = [...targets];
      const touched = new Set(stored.touched);
      stored.errors = [...errors].filter(([name]) => touched.has(name));
    });
  }
}
