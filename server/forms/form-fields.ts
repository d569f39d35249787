import { FIELD_KEY_ATTRIBUTE, NULL_TEXT, SECRET_ATTRIBUTE } from "../../shared/forms.js";
import { describe } from "../util/errors.js";
import { ANY, checkOptions, matching, type Rule } from "../util/options.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { VNode } from "../view/nodes.js";
import { type Choice, type ControlKind, type Conversion, toList, toText } from "./controls.js";
import {
  CONTROL_RULES,
  type ControlOptions,
  type ErrorProps,
  errorProps,
  type MessageAttributes,
  messageElement,
} from "./field.js";
import type { FormModel } from "./form-model.js";
import type { FormReader, Slot } from "./form-reader.js";
import type { RowSource } from "./form-values.js";
import { checkName, type FieldName, type FieldValue, type Incomplete, isEmpty } from "./paths.js";
import { noteControl, OWN_KEY_PREFIX } from "./row-keys.js";

interface TextOptions extends ControlOptions {
  /** Keeps the text out of the state. Default: true for the type "password", and for names with "passw". */
  secret?: boolean;
}

/** The types that `form.input()` takes. */
export type InputType = Exclude<
  Extract<IntrinsicTags["input"]["type"], string>,
  "checkbox" | "radio" | "file"
>;

interface InputOptions extends TextOptions {
  type?: InputType;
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

type ChoiceOf<Value> = unknown extends Value ? Choice : Value & Choice;
type ItemOf<List> = unknown extends List ? unknown : List extends readonly (infer Item)[] ? Item : never;

/** In a row, "" names the row itself, as a list of texts needs. */
type Name<Input, Own> = FieldName<Input> | Own;
type Value<Input, Path> = Path extends "" ? Input : FieldValue<Input, Path>;

const NO_OPTIONS = {};

/** The fields of a form, or of one of its rows. */
export class FormFields<Input, Own extends string = never> {
  readonly #model: FormModel;
  readonly #key: string;
  /** Where it was last found. A row may move between two events. */
  #found: { reader: FormReader; slot: Slot | undefined } | undefined;

  /** @internal */
  constructor(model: FormModel, key: string) {
    this.#model = model;
    this.#key = key;
  }

  input(name: Name<Input, Own>, options: InputOptions = NO_OPTIONS): TextProps & { type?: InputType } {
    const { type } = options;
    if (/^(checkbox|radio|file)$/.test(type ?? "")) {
      const method = (type as string) === "file" ? "upload" : type;
      throw new TypeError(`${this.#model.state.label}.input() cannot make a ${type} input. Use ${method}().`);
    }
    const as =
      options.as ?? (type === "number" || type === "range" ? "number" : type === "date" ? type : "text");
    const props = this.#text(
      "input",
      name,
      as,
      options.secret ?? (type === "password" || undefined),
      options,
    );
    if ((type === "range" || type === "color") && this.#require(name).slot.value === null)
      props.value = NULL_TEXT;
    return { type, ...props };
  }

  textarea(name: Name<Input, Own>, options: TextOptions = NO_OPTIONS): TextProps {
    return this.#text("textarea", name, "text", options.secret, options);
  }

  select(
    name: Name<Input, Own>,
    options: SelectOptions = NO_OPTIONS,
  ): ControlProps & { multiple?: boolean; value: string | string[] } {
    const field = this.#require(name);
    const { multiple, as = "text" } = options;
    const props = this.#add("select", field, { as, kind: multiple ? "multiple" : "single" }, options);
    return { ...props, multiple, value: multiple ? toList(copyOf(field)).map(toText) : textOf(field) };
  }

  /** Without a value, the field is a boolean. With one, it is the list of the values whose boxes are ticked. */
  checkbox<Path extends Name<Input, Own>>(
    name: Path,
    valueOrOptions?: ChoiceOf<ItemOf<Value<Input, Path>>> | ControlOptions,
    options: ControlOptions = NO_OPTIONS,
  ): ChoiceProps<"checkbox"> {
    const field = this.#require(name);
    if (valueOrOptions === undefined || typeof valueOrOptions === "object") {
      const props = this.#add("checkbox", field, { kind: "flag" }, valueOrOptions ?? options);
      return { ...props, type: "checkbox", checked: Boolean(field.slot.value) };
    }
    const value: Choice = valueOrOptions;
    const props = this.#add("checkbox", field, { kind: "boxes", choices: [value] }, options);
    const { reader, slot } = field;
    // Each box would otherwise copy the whole list.
    const ticked = reader.index.stepsBelow.has(slot.key) ? copyOf(field) : slot.value;
    return { ...props, type: "checkbox", value: String(value), checked: toList(ticked).includes(value) };
  }

  radio<Path extends Name<Input, Own>>(
    name: Path,
    value: ChoiceOf<Value<Input, Path>>,
    options: ControlOptions = NO_OPTIONS,
  ): ChoiceProps<"radio"> {
    const field = this.#require(name);
    const props = this.#add("radio", field, { kind: "radios", choices: [value] }, options);
    return { ...props, type: "radio", value: String(value), checked: field.slot.value === value };
  }

  /** Gives a field to a control of your own. `set` counts as the user's edit: the field is validated. */
  field<Path extends Name<Input, Own>>(name: Path): FormField<Incomplete<Value<Input, Path>>> {
    const field = this.#require(name);
    return {
      value: copyOf(field) as never,
      error: this.#errorOf(field),
      set: (value) => this.#model.editField(field.slot.key, value),
    };
  }

  /** Gives the rows of a list. A row keeps its identity, its draft and its errors while rows come, go and move. */
  list<Path extends Name<Input, Own>>(name: Path): FormList<ItemOf<NonNullable<Value<Input, Path>>>> {
    const { reader, slot } = this.#require(name);
    if (!Array.isArray(slot.value) && !isEmpty(slot.value)) {
      throw new TypeError(
        `${this.#model.state.label}.list() got "${slot.name}", which holds ${describe(slot.value)} and no list.`,
      );
    }
    return new FormList(this.#model, reader, slot);
  }

  /** Returns a field's current error. Without a name, it returns the error of the whole form or row. */
  error(name: FieldName<Input> | "" = ""): string | undefined {
    const field = this.#find(name);
    return field && this.#errorOf(field);
  }

  /** The element that shows `error(name)`, and that the control's `aria-describedby` names. */
  message(name: FieldName<Input> | "" = "", attributes?: MessageAttributes): VNode {
    const field = this.#find(name) ?? this.#require(name);
    return messageElement(this.#messageId(field.slot), this.#errorOf(field), attributes);
  }

  /**
   * Sets an error that the schema cannot know, such as a taken name. It lasts until the field's next
   * edit or a submit.
   */
  setError(name: FieldName<Input> | "", message: string | undefined): void {
    const field = this.#find(name);
    if (field) this.#model.setError(field.slot.key, message);
  }

  /** Sets a field, a group, or a whole list of rows. */
  setValue<Path extends Name<Input, Own>>(
    name: Path,
    value: Incomplete<Value<Input, Path>> | undefined,
  ): void {
    this.#checkName(name);
    const field = this.#find(name);
    if (field) this.#model.setValue(field.reader, field.slot, value);
  }

  #checkName(name: string): void {
    if (name !== "" || this.#key === "") checkName(name, this.#model.state.label);
  }

  /** Returns undefined in a row that has been removed. */
  #find(name: string): FoundField | undefined {
    const reader = this.#model.values.read();
    if (this.#found?.reader !== reader) this.#found = { reader, slot: reader.byKey(this.#key) };
    const { slot } = this.#found;
    return slot && { reader, slot: reader.at(name, slot) };
  }

  #require(name: string): FoundField {
    this.#checkName(name);
    const field = this.#find(name);
    if (field) return field;
    throw new TypeError(
      `A row of ${this.#model.state.label} was used after its removal. Read the list again.`,
    );
  }

  #errorOf({ reader, slot }: FoundField): string | undefined {
    this.#model.renderedErrors.addIfRendering(slot.key);
    return reader.index.errors.get(slot.key);
  }

  #text(
    method: keyof typeof METHOD_RULES,
    name: string,
    as: Conversion,
    secret: boolean | undefined,
    options: TextOptions,
  ): TextProps {
    const field = this.#require(name);
    // The name counts too, so a password stays secret while a "show" button makes its type "text".
    const isSecret = secret ?? /passw/i.test(field.slot.name);
    const props: TextProps = this.#add(method, field, { as, kind: "single", isSecret }, options);
    // The server cannot empty a field whose text it does not know, but it can replace the element.
    if (isSecret) props.key = `${OWN_KEY_PREFIX}${field.slot.key} ${this.#model.state.read().resets ?? 0}`;
    else props.value = textOf(field);
    if (options.secret) Object.assign(props, { [SECRET_ATTRIBUTE]: true });
    return props;
  }

  #add(
    method: keyof typeof METHOD_RULES,
    { reader, slot }: FoundField,
    kind: ControlKind,
    options: ControlOptions,
  ): ControlProps {
    const { name, key } = slot;
    const { controls, state } = this.#model;
    if (options !== NO_OPTIONS) checkOptions(`${state.label}.${method}()`, options, METHOD_RULES[method]);
    const { disabled, describedBy } = options;
    controls.add({ key, isDisabled: disabled, ...kind }, `${state.label}.${method}`);
    // The rows of `list` have their keys already.
    if (this.#key === "") noteControl(this, reader, name);
    const error = reader.index.errors.get(key);
    const props: ControlProps = {
      name,
      ...errorProps(error === undefined ? "" : this.#messageId(slot), error, describedBy),
    };
    if (key !== name) Object.assign(props, { [FIELD_KEY_ATTRIBUTE]: key });
    if (disabled) props.disabled = disabled;
    return props;
  }

  #messageId({ key }: Slot): string {
    return `${this.#model.state.id}-${key.replace(/\s/g, encodeURIComponent)}-error`;
  }
}

interface FoundField {
  reader: FormReader;
  slot: Slot;
}

const copyOf = ({ reader, slot }: FoundField): unknown => reader.valueOf(slot);

const textOf = ({ reader, slot }: FoundField): string =>
  reader.index.texts.get(slot.key) ?? toText(slot.value);

/** What `form.field()` gives. */
export interface FormField<Value> {
  readonly value: Value | undefined;
  readonly error: string | undefined;
  set(value: Value | undefined): void;
}

/** What `form.list()` gives. Its methods act on the list as it is when they are called. */
export class FormList<Item> {
  readonly rows: readonly FormRow<Item>[];
  readonly #model: FormModel;
  readonly #key: string;

  /** @internal */
  constructor(model: FormModel, reader: FormReader, list: Slot) {
    this.#model = model;
    this.#key = list.key;
    const remove = (id: number): void =>
      this.#arrange((rows, ids) => (ids.includes(id) ? rows.toSpliced(ids.indexOf(id), 1) : undefined));
    this.rows = reader
      .rows(list)
      .ids.map((id, index) => new FormRow(model, `${list.key}.${id}`, index, () => remove(id)));
  }

  append(value: Incomplete<Item>): void {
    this.#arrange((rows) => [...rows, { value }]);
  }

  insert(index: number, value: Incomplete<Item>): void {
    this.#arrange((rows) => rows.toSpliced(this.#checkIndex("insert", index, rows.length), 0, { value }));
  }

  /** Moves the row at the index `from`, so that its index becomes `to`. Past either end, it stops there. */
  move(from: number, to: number): void {
    this.#arrange((rows) => {
      this.#checkIndex("move", from, rows.length - 1);
      const last = rows.length - 1;
      const target = this.#checkIndex(
        "move",
        Number.isInteger(to) ? Math.min(Math.max(to, 0), last) : to,
        last,
      );
      return target === from ? undefined : rows.toSpliced(from, 1).toSpliced(target, 0, from);
    });
  }

  #checkIndex(method: string, index: number, max: number): number {
    if (Number.isInteger(index) && index >= 0 && index <= max) return index;
    const given = typeof index === "number" ? index : describe(index);
    throw new RangeError(
      `${method}() on the list "${this.#key}" of ${this.#model.state.label} got ${given}. ` +
        (max < 0 ? "The list is empty." : `Pass an index from 0 to ${max}.`),
    );
  }

  /** `edit` gets the indexes and the ids of the rows, and returns the new rows if they differ. */
  #arrange(edit: (rows: RowSource[], ids: readonly number[]) => RowSource[] | undefined): void {
    const { values } = this.#model;
    const reader = values.read();
    const list = reader.byKey(this.#key);
    if (!list) return;
    const { ids } = reader.rows(list);
    const rows = edit([...ids.keys()], ids);
    if (rows) values.arrange(reader, list, rows);
  }
}

/** One row of `form.list()`. It has the methods of a form for its own fields. */
export class FormRow<Item> extends FormFields<Item, ""> {
  /** The key for the row's element. */
  readonly key: string;
  /** Its index when the list was read. */
  readonly index: number;
  /** Removes this row, wherever it is by now. */
  readonly remove: () => void;

  /** @internal */
  constructor(model: FormModel, key: string, index: number, remove: () => void) {
    super(model, key);
    this.index = index;
    this.remove = remove;
    // A key that ends in a number could be taken for an index.
    this.key = `${OWN_KEY_PREFIX}${key}-row`;
  }
}
