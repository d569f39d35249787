import { BOUND_ATTRIBUTE } from "../../shared/markup.js";
import { plainText } from "./attributes.js";

export type Props = Record<string, unknown>;

const isGiven = (value: unknown): boolean => value !== undefined && value !== null;

/** The user cannot edit the value of these, so there it is an attribute like any other. */
const FIXED_VALUE_TYPES = /^(checkbox|radio|hidden|submit|reset|button|image|file)$/i;

/** Says with plain attributes whether a control is the server's (`value`) or the user's (`defaultValue`). */
export function toControlProps(tag: string, props: Props): Props {
  switch (tag) {
    case "input": {
      const { value, defaultValue, checked, defaultChecked, ...rest } = props;
      const isBound = FIXED_VALUE_TYPES.test(String(props.type)) ? isGiven(checked) : isGiven(value);
      return {
        ...rest,
        value: value ?? defaultValue,
        checked: Boolean(checked ?? defaultChecked),
        [BOUND_ATTRIBUTE]: isBound,
      };
    }
    case "textarea": {
      const { value, defaultValue, ...rest } = props;
      return {
        ...rest,
        children: value ?? defaultValue ?? props.children,
        [BOUND_ATTRIBUTE]: isGiven(value),
      };
    }
    case "select": {
      const { value, defaultValue, ...rest } = props;
      return { ...rest, [BOUND_ATTRIBUTE]: valueList(value), [DEFAULT_SELECTION]: valueList(defaultValue) };
    }
    case "option": {
      const { selected, defaultSelected, ...rest } = props;
      return {
        ...rest,
        selected: Boolean(selected ?? defaultSelected),
        [BOUND_ATTRIBUTE]: isGiven(selected),
      };
    }
    default:
      return props;
  }
}

/** Holds a select's `defaultValue`, for the HTML writer to mark its options by. */
export const DEFAULT_SELECTION = "data-rx-default";

function valueList(value: unknown): string | undefined {
  if (!isGiven(value)) return undefined;
  const values = Array.isArray(value) || value instanceof Set ? [...value] : [value];
  return JSON.stringify(
    values.map((item) => (typeof item === "boolean" ? String(item) : plainText(item, "value of <select>"))),
  );
}
