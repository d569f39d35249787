import type { StandardSchemaV1 } from "@standard-schema/spec";
import { EDITED_CONTROLS, FIELD_KEY_ATTRIBUTE } from "../../shared/forms.js";
import { FieldDeclaration } from "../component/component.js";
import type { EventHandler } from "../component/event-handler.js";
import type { Host } from "../component/host.js";
import type { Tickets } from "../token/tickets.js";
import { isThenable } from "../util/async.js";
import { describe } from "../util/errors.js";
import { checkOptions, FUNCTION, isSchema, type Rule } from "../util/options.js";
import type { ServerEvent } from "../view/event-types.js";
import { FieldState, fieldHandler, readOnlyField } from "./field.js";
import { FormFields } from "./form-fields.js";
import { type ControlReport, FormModel, type SubmitEvent } from "./form-model.js";
import { FormValues, handedOutRows, type StoredForm } from "./form-values.js";
import { type FieldValues, type Incomplete, isContainer, looksSame } from "./paths.js";
import { type RebuiltRecords, RecordId } from "./record-ids.js";
import { RowIds } from "./row-ids.js";
import { rowKeyer } from "./row-keys.js";

export interface FormOptions<Input, Output> {
  /** A function is called whenever the values are needed, so it can read props and what `onInit` has loaded. */
  initial?: Incomplete<Input> | (() => Incomplete<Input>);
  /** Runs only when the schema accepts the values. It may be async. */
  onSubmit?: (values: Output, event: SubmitEvent) => void;
}

type FormProps = Record<"oninput" | "onfocusout" | "onsubmit" | "onreset", EventHandler> & {
  novalidate: true;
};

/** What a form needs of its page, beyond what every component has. */
interface FormHost extends Host {
  readonly environment: Host["environment"] & { readonly tickets: Tickets };
  /** It is set during a rebuild. */
  readonly rebuiltRecords: RebuiltRecords | undefined;
}

/** `control` is the property path from the DOM event to the control. */
const paramsOf = (control: string): Record<keyof ControlReport, string> => ({
  name: `${control}.name`,
  fieldKey: `${control}.attributes.${FIELD_KEY_ATTRIBUTE}.value`,
  isUnreadable: `${control}.validity.badInput`,
  complaint: `${control}.validationMessage`,
  edited: EDITED_CONTROLS,
});

/**
 * An event from before a discard holds text for the last record. After a discard, the handlers therefore ask for a
 * param with the count in its name, which such an event lacks. A post with scripts off has no params.
 */
function createProps(model: FormModel, host: Host, discards: number): FormProps {
  const { values, state } = model;
  const proof = `discards${discards}`;
  const handler = (run: (event: ServerEvent & ControlReport) => unknown, control?: string): EventHandler =>
    fieldHandler<ControlReport & Record<string, unknown>>(
      state.label,
      (event) => {
        const hasProof = event[proof] !== undefined;
        delete event[proof];
        // An event without the form's data does not come from a form.
        if (!event.form) return undefined;
        // The read discards a draft whose record has gone.
        if (state.read().recordId) values.read();
        if (values.discards === discards && (discards === 0 || hasProof || host.attachments))
          return run(event);
        values.discarded.notify();
        return event.type === "focusout" ? undefined : values.lostEdits.report();
      },
      control || discards > 0
        ? { ...(control && paramsOf(control)), ...(discards > 0 && { [proof]: "type" }) }
        : undefined,
    );
  return {
    novalidate: true,
    oninput: handler((event) => model.edit(event), "target"),
    onfocusout: handler((event) => model.touch(event), "target"),
    // Enter submits while a control still has the focus.
    onsubmit: handler((event) => model.submit(event), "target.ownerDocument.activeElement"),
    onreset: handler(() => model.reset(undefined)),
  };
}

/** The field that `formState()` makes. Its methods give the props of the form and of its controls. */
export class Form<Input = FieldValues> extends FormFields<Input> {
  readonly #model: FormModel;
  readonly #host: Host;
  #handlers: { discards: number; props: FormProps };

  /** @internal */
  constructor(model: FormModel, host: Host) {
    super(model, "");
    this.#model = model;
    this.#host = host;
    this.#handlers = { discards: 0, props: createProps(model, host, 0) };
  }

  /** A copy of what the form holds now: converted, not validated, and without secrets. */
  get values(): Incomplete<Input> {
    const owner = this.#model.values;
    const reader = owner.read();
    return reader.valueOf(reader.root, (list, rows) => {
      for (const [index, row] of list.entries())
        if (isContainer(row)) handedOutRows.set(row, { owner, ...rows[index] });
      if (rows.length > 0) rowKeyer()?.noteForm(this, reader).lists.push({ form: this, rows });
    }) as Incomplete<Input>;
  }

  /** Whether the values differ from the initial ones, or from those of the last `reset`. */
  get isDirty(): boolean {
    const reader = this.#model.values.read();
    return !looksSame(reader.valueOf(reader.root), reader.root.value);
  }

  /** Returns the props for the `<form>`. */
  props(): FormProps {
    const { discards } = this.#model.values;
    if (discards !== this.#handlers.discards)
      this.#handlers = { discards, props: createProps(this.#model, this.#host, discards) };
    return this.#handlers.props;
  }

  /** Restores the initial values, or makes `values` the initial ones. It clears errors and secrets. */
  reset(values?: Incomplete<Input>): void {
    if (values !== undefined && !isContainer(values))
      throw new TypeError(`${this.#model.state.label}.reset() got ${describe(values)}. Pass a plain object.`);
    this.#model.reset(values as FieldValues | undefined);
  }
}

const RULES: Record<keyof FormOptions<unknown, unknown>, Rule> = {
  initial: [
    (initial) => isContainer(initial) || typeof initial === "function",
    "a plain object or a function",
  ],
  onSubmit: FUNCTION,
};

/**
 * Declares a form that a Standard Schema validates. The user's input is kept in the component's state.
 *
 * @example
 * ```tsx
 * import { Component, formState } from "rxxxt";
 * import { z } from "zod";
 *
 * export class SignUp extends Component {
 *   form = formState(z.object({ name: z.string().min(1) }), { onSubmit: ({ name }) => console.log(name) });
 *
 *   render() {
 *     return (
 *       <form {...this.form.props()}>
 *         <input {...this.form.input("name")} />
 *         {this.form.message("name")}
 *       </form>
 *     );
 *   }
 * }
 * ```
 */
export function formState<Schema extends StandardSchemaV1>(
  schema: Schema,
  options: NoInfer<
    FormOptions<StandardSchemaV1.InferInput<Schema>, StandardSchemaV1.InferOutput<Schema>>
  > = {},
): Form<StandardSchemaV1.InferInput<Schema>> {
  if (!isSchema(schema))
    throw new TypeError(
      `formState() takes a Standard Schema, such as one of zod's, and got ${describe(schema)}.`,
    );
  checkOptions("formState()", options, RULES);
  const { initial, onSubmit } = options as FormOptions<FieldValues, never>;
  const initialValues = (): FieldValues => {
    const values: unknown = typeof initial === "function" ? initial() : initial;
    if (!isThenable(values)) return (values ?? {}) as FieldValues;
    // Nobody awaits this promise, so its rejection would end the process.
    Promise.resolve(values).catch(() => undefined);
    throw new TypeError(
      "The initial() of formState() returned a promise. Load the values in onInit, and call reset().",
    );
  };
  const declaration = new FieldDeclaration("formState", (instance, field) => {
    const host = instance.tree.host as FormHost;
    const sealer = host.environment.tickets.values;
    const rowIds = new RowIds(instance, field, sealer);
    const state = new FieldState<StoredForm>(instance, field, "form");
    const recordId = new RecordId(
      typeof initial === "function" ? initialValues : undefined,
      host.rebuiltRecords?.earlier?.get(state.id),
    );
    const values = new FormValues(state, initialValues, rowIds, sealer, recordId, instance);
    if (state.read().recordId) host.rebuiltRecords?.add(state.id, () => values.otherRecordId());
    const model = new FormModel(values, schema, onSubmit, instance.context);
    return readOnlyField(new Form(model, host), model.state.label);
  });
  return declaration as never;
}
