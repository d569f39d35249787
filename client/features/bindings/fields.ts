import { type BrowserValue, evaluate, type Formula, textOf } from "../../../shared/bindings.js";
import type { Field } from "../../fields.js";
import type { BrowserStateValues } from "./values.js";

const boundBefore = new WeakSet<Field>();

/** Binds a control's `value` or `checked` both ways. */
export function bindField(
  field: Field,
  property: string,
  formula: Formula,
  values: BrowserStateValues,
  signal: AbortSignal,
): void {
  const [[, initials], key] = formula;
  const initial = initials[key];
  const typed = (): BrowserValue | undefined =>
    property === "checked"
      ? readChecked(field as HTMLInputElement, formula, initial)
      : readValue(field, initial);
  const take = (): void => {
    const value = typed();
    if (value !== undefined) values.set(key, value);
  };
  const show = (): void => {
    const value = evaluate(formula, values.get(key));
    if (property === "checked") (field as HTMLInputElement).checked = Boolean(value);
    else if (field instanceof HTMLSelectElement) {
      const selected = [value].flat().map(String);
      for (const option of field.options) option.selected = selected.includes(option.value);
    }
    // Writing "1" over "1." would disturb whoever types it.
    else if (typed() !== value) field.value = textOf(value);
  };

  if (!boundBefore.has(field) && wasEdited(field)) take();
  boundBefore.add(field);
  values.follow(key, show, signal);
  field.addEventListener("input", take, { signal });
  // A form's fields have their new values only after its reset event.
  addEventListener("reset", ({ target }) => target === field.form && setTimeout(take), { signal });
}

/** Tells whether the user edited the field before this script loaded. */
function wasEdited(field: Field): boolean {
  if (field instanceof HTMLSelectElement)
    return [...field.options].some(({ defaultSelected, selected }) => defaultSelected && !selected);
  return "checked" in field && /^(checkbox|radio)$/.test(field.type)
    ? field.checked !== field.defaultChecked
    : field.value !== (field.defaultValue || (/^(range|color)$/.test(field.type) ? field.value : ""));
}

function readChecked(
  { checked, type }: HTMLInputElement,
  [, , operator, operand]: Formula,
  initial: BrowserValue,
): BrowserValue | undefined {
  // The checked button of the group sets the value.
  if (type === "radio" && !checked) return undefined;
  if (operator === "is") return checked ? operand : initial === operand ? null : initial;
  return operator === "not" ? !checked : checked;
}

function readValue(field: Field, initial: BrowserValue): BrowserValue {
  if (field instanceof HTMLSelectElement && field.multiple)
    return [...field.selectedOptions].map(({ value }) => value);
  if (typeof initial !== "number" && !(initial === null && field.type === "number")) return field.value;
  return field.value.trim() && Number.isFinite(Number(field.value)) ? Number(field.value) : null;
}
