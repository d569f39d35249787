import type { StandardSchemaV1 } from "@standard-schema/spec";
import { FieldDeclaration } from "../component/component.js";
import type { EventHandler } from "../component/event-handler.js";
import { describe } from "../util/errors.js";
import { ANY, checkOptions, FUNCTION, isSchema, matching, type Rule } from "../util/options.js";
import type { ServerEvent } from "../view/event-types.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { VNode } from "../view/nodes.js";
import {
  CONTROL_RULES,
  type ControlOptions,
  type ErrorProps,
  errorProps,
  FieldState,
  fieldHandler,
  type MessageAttributes,
  messageElement,
  readOnlyField,
} from "./field.js";
import { type ControlValidity, FormModel } from "./form-model.js";
import { type Choice, type Conversion, type FormControl, toList, toText } from "./form-values.js";
import {
  checkName,
  type FieldName,
  type FieldValue,
  type FieldValues,
  type Incomplete,
  isContainer,
} from "./paths.js";

export interface FormOptions<Input, Output> {
  /** A function is called whenever the values are needed, so it can read props and what `onInit` has loaded. */
  initial?: Incomplete<Input> | (() => Incomplete<Input>);
  /** Runs only when the schema accepts the values. It may be async. */
  onSubmit?: (values: Output, event: ServerEvent) => void;
}

interface TextOptions extends ControlOptions {
  /** Keeps the text out of the state. Default: true for the type "password", and for names with "passw". */
  secret?: boolean;
}

type TextInputType = Exclude<Extract<IntrinsicTags["input"]["type"], string>, "checkbox" | "radio" | "file">;

interface InputOptions extends TextOptions {
  type?: TextInputType;
  /** Default: "number" for the types "number" and "range", "date" for "date", and otherwise "text". */
  as?: Conversion;
}

interface SelectOptions extends ControlOptions {
  multiple?: boolean;
  as?: Conversion;
}

const CONVERSION: Rule = matching(/^(text|number|date)$/, '"text", "number" or "date"');
const METHOD_RULES = {
  input: { ...CONTROL_RULES, secret: ANY, type: ANY, as: CONVERSION },
  textarea: { ...CONTROL_RULES, secret: ANY },
  select: { ...CONTROL_RULES, multiple: ANY, as: CONVERSION },
  checkbox: CONTROL_RULES,
  radio: CONTROL_RULES,
};

type ControlProps = ErrorProps & { name: string; disabled?: boolean };
type TextProps = ControlProps & { value?: string; key?: string };
type ChoiceProps<Type> = ControlProps & { type: Type; value?: string; checked: boolean };
type FormProps = Record<"oninput" | "onfocusout" | "onsubmit" | "onreset", EventHandler> & {
  novalidate: true;
};

type ChoiceOf<Value> = unknown extends Value ? Choice : Value & Choice;
type ItemOf<List> = unknown extends List ? unknown : List extends readonly (infer Item)[] ? Item : never;

/** `control` is the property path from the DOM event to the control. */
const paramsOf = (control: string): Record<keyof ControlValidity, string> => ({
  name: `${control}.name`,
  isUnreadable: `${control}.validity.badInput`,
  complaint: `${control}.validationMessage`,
});

/** The field that `formState()` makes. Its methods give the props of the form and of its controls. */
export class Form<Input = FieldValues> {
  readonly #model: FormModel;
  readonly #props: FormProps;

  /** @internal */
  constructor(model: FormModel) {
    const { label } = model.state;
    // An event without the form's data does not come from a form.
    const handler = (
      run: (event: ServerEvent & ControlValidity) => unknown,
      control?: string,
    ): EventHandler =>
      fieldHandler<ControlValidity>(
        label,
        (event) => event.form && run(event),
        control ? paramsOf(control) : undefined,
      );
    this.#model = model;
    this.#props = {
      novalidate: true,
      oninput: handler((event) => model.edit(event), "target"),
      onfocusout: handler((event) => model.touch(event), "target"),
      // Enter submits while a control still has the focus.
      onsubmit: handler((event) => model.submit(event), "target.ownerDocument.activeElement"),
      onreset: handler(() => model.reset(undefined)),
    };
  }

  /** A copy of what the form holds now: converted, not validated, and without secrets. */
  get values(): Incomplete<Input> {
    return this.#model.values.all() as Incomplete<Input>;
  }

  /** Whether the values differ from the initial ones, or from those of the last `reset`. */
  get isDirty(): boolean {
    return this.#model.values.isDirty;
  }

  /** Returns the props for the `<form>`. */
  props(): FormProps {
    return this.#props;
  }

  input(name: FieldName<Input>, options: InputOptions = {}): TextProps & { type?: TextInputType } {
    const { type } = options;
    if (/^(checkbox|radio|file)$/.test(type ?? "")) {
      const method = (type as string) === "file" ? "upload" : type;
      throw new TypeError(`${this.#model.state.label}.input() cannot make a ${type} input. Use ${method}().`);
    }
    const as =
      options.as ?? (type === "number" || type === "range" ? "number" : type === "date" ? type : "text");
    return {
      type,
      ...this.#text("input", name, as, options.secret ?? (type === "password" || undefined), options),
    };
  }

  textarea(name: FieldName<Input>, options: TextOptions = {}): TextProps {
    return this.#text("textarea", name, "text", options.secret, options);
  }

  select(
    name: FieldName<Input>,
    options: SelectOptions = {},
  ): ControlProps & { multiple?: boolean; value: string | string[] } {
    const { values } = this.#model;
    const { multiple, as = "text" } = options;
    const props = this.#add("select", { name, as, kind: multiple ? "multiple" : "single" }, options);
    return {
      ...props,
      multiple,
      value: multiple ? toList(values.at(name)).map(toText) : values.textOf(name),
    };
  }

  /** Without a value, the field is a boolean. With one, it is the list of the values whose boxes are ticked. */
  checkbox<Name extends FieldName<Input>>(
    name: Name,
    valueOrOptions?: ChoiceOf<ItemOf<FieldValue<Input, Name>>> | ControlOptions,
    options: ControlOptions = {},
  ): ChoiceProps<"checkbox"> {
    const { values } = this.#model;
    if (valueOrOptions === undefined || typeof valueOrOptions === "object") {
      const props = this.#add("checkbox", { name, kind: "flag" }, valueOrOptions ?? options);
      return { ...props, type: "checkbox", checked: Boolean(values.at(name)) };
    }
    const value: Choice = valueOrOptions;
    const props = this.#add("checkbox", { name, kind: "boxes", choices: [value] }, options);
    return {
      ...props,
      type: "checkbox",
      value: String(value),
      checked: toList(values.at(name)).includes(value),
    };
  }

  radio<Name extends FieldName<Input>>(
    name: Name,
    value: ChoiceOf<FieldValue<Input, Name>>,
    options: ControlOptions = {},
  ): ChoiceProps<"radio"> {
    const props = this.#add("radio", { name, kind: "radios", choices: [value] }, options);
    return { ...props, type: "radio", value: String(value), checked: this.#model.values.at(name) === value };
  }

  /** Returns a field's current error. Without a name, it returns the error of the whole form. */
  error(name: FieldName<Input> | "" = ""): string | undefined {
    this.#model.renderedErrors.addIfRendering(name);
    return this.#model.error(name);
  }

  /** The element that shows `error(name)`, and that the control's `aria-describedby` names. */
  message(name: FieldName<Input> | "" = "", attributes?: MessageAttributes): VNode {
    return messageElement(this.#messageId(name), this.error(name), attributes);
  }

  /**
   * Sets an error that the schema cannot know, such as a taken name. It lasts until the field's next
   * edit or a submit.
   */
  setError(name: FieldName<Input> | "", message: string | undefined): void {
    this.#model.setError(name, message);
  }

  /** Sets a field, a group, or a whole list of rows. */
  setValue<Name extends FieldName<Input>>(
    name: Name,
    value: Incomplete<FieldValue<Input, Name>> | undefined,
  ): void {
    checkName(name, this.#model.state.label);
    this.#model.setValue(name, value);
  }

  /** Restores the initial values, or makes `values` the initial ones. It clears errors and secrets. */
  reset(values?: Incomplete<Input>): void {
    if (values !== undefined && !isContainer(values))
      throw new TypeError(`${this.#model.state.label}.reset() got ${describe(values)}. Pass a plain object.`);
    this.#model.reset(values as FieldValues | undefined);
  }

  #text(
    method: keyof typeof METHOD_RULES,
    name: string,
    as: Conversion,
    secret: boolean | undefined,
    options: ControlOptions,
  ): TextProps {
    // The name counts too, so a password stays secret while a "show" button makes its type "text".
    const isSecret = secret ?? /passw/i.test(name);
    const props = this.#add(method, { name, as, kind: "single", isSecret }, options);
    const { values, state } = this.#model;
    // The server cannot empty a field whose text it does not know, but it can replace the element.
    return isSecret
      ? { ...props, key: `${name} ${state.read().resets ?? 0}` }
      : { ...props, value: values.textOf(name) };
  }

  #add(method: keyof typeof METHOD_RULES, control: FormControl, options: ControlOptions): ControlProps {
    const { name } = control;
    const { controls, state } = this.#model;
    checkName(name, state.label);
    checkOptions(`${state.label}.${method}()`, options, METHOD_RULES[method]);
    const { disabled, describedBy } = options;
    controls.add({ ...control, isDisabled: disabled }, `${state.label}.${method}`);
    const props = { name, ...errorProps(this.#messageId(name), this.#model.error(name), describedBy) };
    return disabled ? { ...props, disabled } : props;
  }

  #messageId(name: string): string {
    return `${this.#model.state.id}-${name.replace(/\s/g, encodeURIComponent)}-error`;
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
  const initialValues = (): FieldValues => (typeof initial === "function" ? initial() : initial) ?? {};
  const declaration = new FieldDeclaration("formState", (instance, field) => {
    const model = new FormModel(new FieldState(instance, field, "form"), schema, initialValues, onSubmit);
    return readOnlyField(new Form(model), model.state.label);
  });
  return declaration as never;
}
