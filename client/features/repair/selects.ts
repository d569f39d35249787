/** Keeps a select's choice as the user or the HTML has it, while its options and its default change. */
import { BOUND_ATTRIBUTE, DEFAULT_SELECTION } from "../../../shared/markup.js";
import { mirrorOf } from "../../core.js";

const defaultsOf = (select: HTMLSelectElement): string[] =>
  JSON.parse(mirrorOf(select)?.attributes.get(DEFAULT_SELECTION) ?? "[]");

/** The server writes `selected` into whole HTML alone, so a patch leaves that to the runtime. */
function markDefault(option: HTMLOptionElement, isDefault: boolean): void {
  const attributes = mirrorOf(option)?.attributes;
  if (!attributes || attributes.has(BOUND_ATTRIBUTE)) return;
  if (isDefault) attributes.set("selected", "");
  else attributes.delete("selected");
  option.defaultSelected = isDefault;
}

/** Returns the option that a single select shows after a load. */
function initialChoice({ options, size }: HTMLSelectElement): HTMLOptionElement | undefined {
  return (
    [...options].findLast((option) => option.defaultSelected) ??
    (size > 1 ? undefined : [...options].find((option) => !option.disabled))
  );
}

/** Call it when a select's `defaultValue` has changed, or its `value` has gone. A choice of the user's stays. */
export function showDefaults(select: HTMLSelectElement): void {
  const chosen = select.options[select.selectedIndex];
  const isTouched = chosen !== initialChoice(select);
  const defaults = defaultsOf(select);
  for (const option of select.options) markDefault(option, defaults.includes(option.value));
  const choice = isTouched ? chosen : initialChoice(select);
  if (choice && !select.multiple) choice.selected = true;
}

/** Adding or moving options can change the choice as a side effect. Call this before, and the result after. */
export function watchOptions(select: HTMLSelectElement): () => void {
  const known = new Set(select.options);
  const [chosen] = select.selectedOptions;
  return () => {
    const options = [...select.options];
    const added = options.filter((option) => !known.has(option));
    const defaults = defaultsOf(select);
    for (const option of added) if (defaults.includes(option.value)) markDefault(option, true);
    const choice =
      added.findLast((option) => option.defaultSelected) ??
      options.find((option) => option === chosen) ??
      initialChoice(select);
    if (!select.multiple && choice && !choice.selected) choice.selected = true;
  };
}
