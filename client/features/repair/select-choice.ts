import { selectAround } from "../../core.js";

/** Adding or moving options can change a select's choice as a side effect. */
export function keepSelection(parent: Element): (() => void) | undefined {
  const select = selectAround(parent);
  if (!select || select.multiple) return undefined;
  const known = new Set(select.options);
  const [chosen] = select.selectedOptions;
  return () => {
    const options = [...select.options];
    const choice =
      options.findLast((option) => !known.has(option) && option.defaultSelected) ??
      options.find((option) => option === chosen) ??
      options.findLast((option) => option.defaultSelected) ??
      (select.size > 1 ? undefined : options.find((option) => !option.disabled));
    if (choice && !choice.selected) choice.selected = true;
  };
}
