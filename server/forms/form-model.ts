import { isDeepStrictEqual } from "node:util";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { EditedControl } from "../../shared/forms.js";
import type { Context } from "../component/context.js";
import type { ServerEvent } from "../view/event-types.js";
import { byKey, type Conversion, type FormControl, fromText, isSecret } from "./controls.js";
import { type FieldState, Rendered } from "./field.js";
import type { FormReader, Slot } from "./form-reader.js";
import { type FormValues, forget, type SentValue, type StoredForm } from "./form-values.js";
import { copy, type FieldValues, isEmpty, looksSame, parentOf, removeAt, setAt } from "./paths.js";
import { decoyFor, type FieldError, redactSecrets, type ValidationResult, validate } from "./validation.js";

/** The `detail` of a submit with scripts off, when a file that came with it was refused. */
export const REFUSED_FILE: Readonly<{ hasRefusedFile: true }> = Object.freeze({ hasRefusedFile: true });

/** What the browser reports about the control that an event belongs to, and about the edited ones. */
export type ControlReport = Record<"name" | "fieldKey" | "isUnreadable" | "complaint" | "edited", unknown>;

export type SubmitEvent = ServerEvent & {
  /** The names of the fields that this user has changed, and of the lists whose rows they have rearranged. */
  changed: string[];
};

type Controls = ReadonlyMap<string, FormControl>;

const MAX_VALIDATION_MESSAGE = 200;

/** The form's data in an event. Rows may have moved since, so a control is found by its key, not by its name. */
class SentForm {
  /** The key of the control that the event belongs to. */
  readonly key: string;
  /** The controls that differed from what the server had put into them. It is undefined if the sender did not say. */
  readonly #edited: Map<string, { name: string; choices: unknown[] }> | undefined;
  readonly #texts = new Map<string, string[]>();

  constructor(
    readonly reader: FormReader,
    form: FormData,
    readonly report: ControlReport,
  ) {
    const { name, fieldKey, edited } = report;
    this.key = typeof fieldKey === "string" ? fieldKey : (name as string);
    for (const [name, text] of form as Iterable<[string, string]>) {
      if (!this.#texts.get(name)?.push(text)) this.#texts.set(name, [text]);
    }
    if (!Array.isArray(edited)) return;
    this.#edited = new Map();
    for (const [name, key, choice] of edited.filter(Array.isArray) as EditedControl[]) {
      const known = this.#edited.get(key || name) ?? { name, choices: [] };
      known.choices.push(choice);
      this.#edited.set(key || name, known);
    }
  }

  /** Returns what the event's own control has sent. Of a list of boxes, only the one with that value counts. */
  own(control: FormControl, choice: unknown): SentValue {
    return this.#sent(control, this.report.name as string, this.#edited && [choice]);
  }

  /** Returns what a control has sent, if the user has edited it. */
  ifEdited(control: FormControl): SentValue | undefined {
    const edit = this.#edited ? this.#edited.get(control.key) : this.reader.byKey(control.key);
    return edit && this.#sent(control, edit.name, "choices" in edit ? edit.choices : undefined);
  }

  get editedKeys(): unknown[] {
    return [...(this.#edited?.keys() ?? [])];
  }

  has(name: string): boolean {
    return this.#texts.has(name);
  }

  #sent(control: FormControl, name: string, choices: unknown[] | undefined): SentValue {
    const texts = this.#texts.get(name) ?? [];
    if (control.kind !== "boxes" || !choices) return { control, texts };
    const edited = new Set(choices);
    return {
      control: { ...control, choices: control.choices.filter((box) => edited.has(String(box))) },
      texts,
    };
  }
}

/** Handles a form's events: it reads the values, validates them, and stores the errors to show. */
export class FormModel {
  readonly state: FieldState<StoredForm>;
  readonly controls: Rendered<FormControl> = new Rendered();
  /** The keys whose errors the page renders, in addition to those of the controls. */
  readonly renderedErrors: Rendered<string> = new Rendered();

  constructor(
    readonly values: FormValues,
    readonly schema: StandardSchemaV1,
    readonly onSubmit: ((values: never, event: SubmitEvent) => unknown) | undefined,
    readonly context: Context,
  ) {
    this.state = values.state;
  }

  setError(key: string, message: string | undefined): void {
    this.state.change((stored) => {
      stored.ownErrors = (stored.ownErrors ?? []).filter(([known]) => known !== key);
      if (message !== undefined) stored.ownErrors.push([key, message]);
    });
  }

  setValue(reader: FormReader, slot: Slot, value: unknown): void {
    const isSecretField =
      /passw/i.test(slot.key) ||
      this.controls.items().some((other) => other.key === slot.key && isSecret(other));
    this.values.set(reader, slot, value, isSecretField);
  }

  /** Takes a value from a control of the app's own, which has no event for being left. */
  editField(key: string, value: unknown): void {
    const reader = this.values.read();
    const slot = reader.byKey(key);
    if (!slot) return;
    this.setValue(reader, slot, value);
    this.#touch(key);
    this.context.addJob(() => this.#check(byKey(this.controls.items()), undefined, { only: key }));
  }

  reset(base: FieldValues | undefined): void {
    const kept = base && copy(base);
    if (kept) {
      const reader = this.values.read();
      for (const { key } of this.controls.items().filter(isSecret)) {
        const slot = reader.byKey(key);
        if (slot) removeAt(kept, slot.name);
      }
    }
    this.values.reset(kept);
  }

  /** Reads only the edited field. The event's copy of the others may be older than the state. */
  async edit(event: ServerEvent & ControlReport): Promise<void> {
    const controls = byKey(this.controls.items());
    const sent = new SentForm(this.values.read(), event.form, event);
    this.#reportRemovedRows(sent.reader, [sent.key]);
    const control = controls.get(sent.key);
    if (!control || control.isDisabled) return;
    this.#recordBadInput(controls, sent);
    if (isSecret(control)) this.state.change((stored) => forget(stored, [control.key], ["ownErrors"]));
    else this.values.take(sent.reader, [sent.own(control, event.value)]);
    if (this.state.read().touched) await this.#check(controls, sent);
  }

  async touch(event: ServerEvent & ControlReport): Promise<void> {
    const controls = byKey(this.controls.items());
    const sent = new SentForm(this.values.read(), event.form, event);
    this.#reportRemovedRows(sent.reader, []);
    if (!controls.has(sent.key)) return;
    const hasChanged = this.#recordBadInput(controls, sent);
    if (!hasChanged && this.state.read().touched?.includes(sent.key)) return;
    this.#touch(sent.key);
    await this.#check(controls, sent);
  }

  /** Reads only the fields that the user has edited. The page may show an older value in the others. */
  async submit(payload: ServerEvent & ControlReport): Promise<void> {
    const { name, fieldKey, isUnreadable, complaint, edited, ...event } = payload;
    const controls = byKey(this.controls.items());
    const sent = new SentForm(this.values.read(), event.form, payload);
    this.#reportRemovedRows(sent.reader, sent.editedKeys);
    this.#recordBadInput(controls, sent);
    const edits = [...controls.values()].flatMap(
      (control) => (!control.isDisabled && sent.ifEdited(control)) || [],
    );
    this.values.take(
      sent.reader,
      edits.filter(({ control }) => !isSecret(control)),
    );
    this.state.change((stored) => delete stored.ownErrors);
    const result = await this.#check(controls, sent, { isSubmit: true });
    if (result.problems || event.detail === REFUSED_FILE) return;
    const secrets = edits.filter(({ control, texts }) => isSecret(control) && texts[0]);
    const changed = this.#changedNames(secrets.map(({ control }) => control.key));
    this.values.copyFollowedRows();
    const reader = this.values.read();
    const input = reader.valueOf(reader.root);
    // The handler may go on to the next record before it ends.
    this.values.markSaved(true);
    let isSaved = false;
    try {
      await this.onSubmit?.(result.output as never, { ...event, changed });
      this.values.dropSaved(input, result.output);
      isSaved = !this.state.read().ownErrors?.length;
    } finally {
      this.values.markSaved(isSaved);
    }
  }

  /** Call it first in an event, when the rows that are missing are those that others have removed. */
  #reportRemovedRows(reader: FormReader, editedKeys: readonly unknown[]): void {
    this.values.lostEdits.findOrphans(reader, this.state.read().isSaved === true, false);
    if (!editedKeys.some((key) => typeof key === "string" && reader.isRemovedByOthers(key))) return;
    this.values.lostEdits.report();
    // The page may still show that row.
    this.context.requestUpdate();
  }

  #changedNames(secretKeys: readonly string[]): string[] {
    const reader = this.values.read();
    const { changes, orders } = reader.index;
    const differs = ({ key, value, inherited }: Slot): boolean => {
      if (orders.has(key)) return !isDeepStrictEqual(copy(value), copy(inherited));
      // A box that was ticked and unticked again is `false`, and a radio with that value is a choice.
      if (
        value === false &&
        this.controls.items().some((other) => other.key === key && other.kind === "radios")
      )
        return inherited !== false;
      return secretKeys.includes(key) || !looksSame(value, inherited);
    };
    return [...new Set([...changes.keys(), ...secretKeys])].flatMap((key) => {
      const slot = reader.byKey(key);
      return slot && differs(slot) ? slot.name : [];
    });
  }

  #touch(key: string): void {
    this.state.change((stored) => {
      stored.touched = [...new Set(stored.touched).add(key)];
    });
  }

  /**
   * Records `validity.badInput`, and returns whether it changed. Controls that are no longer rendered
   * are dropped.
   */
  #recordBadInput(controls: Controls, { key, report: { isUnreadable, complaint } }: SentForm): boolean {
    const known = this.state.read().unreadable ?? [];
    const latest = new Map(known);
    if (isUnreadable === true && typeof complaint === "string")
      latest.set(key, complaint.slice(0, MAX_VALIDATION_MESSAGE));
    else latest.delete(key);
    const unreadable = [...latest].filter(([key]) => controls.has(key) && !controls.get(key)?.isDisabled);
    if (isDeepStrictEqual(unreadable, known)) return false;
    this.state.change((stored) => {
      if (unreadable.length > 0) stored.unreadable = unreadable;
      else delete stored.unreadable;
    });
    return true;
  }

  /**
   * Secrets are never stored in state, so each validation reads them from its own event. Without an event it
   * cannot judge the whole form, and shows the error of the key `only` alone.
   */
  async #check(
    controls: Controls,
    sent: SentForm | undefined,
    { only, isSubmit }: { only?: string; isSubmit?: boolean } = {},
  ): Promise<ValidationResult> {
    const reader = this.values.read();
    /** The key of each name that can show an error. */
    const targets = new Map<string, string>();
    const controlsByName = new Map<string, FormControl>();
    const secrets: { name: string; text: string; as: Conversion }[] = [];
    for (const key of new Set([...controls.keys(), ...this.renderedErrors.items(), ""])) {
      const slot = reader.byKey(key);
      if (!slot) continue;
      const { name, value } = slot;
      targets.set(name, key);
      const control = controls.get(key);
      if (control) controlsByName.set(name, control);
      if (control?.kind !== "single" || !control.isSecret || control.isDisabled || !sent) continue;
      const text = sent.ifEdited(control)?.texts[0] ?? "";
      // A secret that was given empty stays as it is, and so does one in a disabled fieldset.
      if (text || (!isEmpty(value) && sent.has(name))) secrets.push({ name, text, as: control.as });
    }
    const values = reader.valueOf(reader.root) as FieldValues;
    const validateWith = (disguise: (secret: string) => string): Promise<ValidationResult> => {
      for (const { name, text, as } of secrets) setAt(values, name, fromText(disguise(text), as));
      return validate(this.schema, values, controlsByName);
    };
    const result = await validateWith((secret) => secret);
    const problems = await redactSecrets(
      result.problems ?? [],
      secrets.map(({ text }) => text),
      async () => (await validateWith(decoyFor)).problems ?? [],
    );
    const unreadable = (this.state.read().unreadable ?? []).flatMap(([key, message]) => {
      const slot = reader.byKey(key);
      return slot ? { name: slot.name, message } : [];
    });
    const errors = errorsByKey([...unreadable, ...problems], targets);
    this.state.change((stored) => {
      if (isSubmit) stored.touched = [...targets.values()];
      const touched = new Set(only === undefined ? stored.touched : [only]);
      const others = only === undefined ? [] : (stored.errors ?? []).filter(([key]) => key !== only);
      stored.errors = [...others, ...[...errors].filter(([key]) => touched.has(key))];
    });
    return unreadable.length > 0 ? { problems: unreadable } : result;
  }
}

/** Gives each problem to the nearest place that the page has for it. */
function errorsByKey(
  problems: readonly FieldError[],
  targets: ReadonlyMap<string, string>,
): Map<string, string> {
  const errors = new Map<string, string>();
  for (const { name, message } of problems) {
    let target = name;
    while (!targets.has(target)) target = parentOf(target);
    const key = targets.get(target) as string;
    // An error in a field that is not rendered must not block the submit silently.
    if (!errors.has(key)) errors.set(key, target === "" && name !== "" ? `${name}: ${message}` : message);
  }
  return errors;
}
