import { isEmpty } from "./paths.js";

/** What a control's text becomes. */
export type Conversion = "text" | "number" | "date";

/** The value that a checkbox or a radio stands for. */
export type Choice = string | number | boolean;

/** A schema cannot be inspected, so the control that was rendered says how its field is read. */
export type Control = { name: string; isDisabled?: boolean } & (
  | { kind: "single"; as: Conversion; isSecret?: boolean }
  | { kind: "multiple"; as: Conversion }
  | { kind: "flag" }
  /** One box of a list, or one radio of a group. After `byName`, all of them. */
  | { kind: "boxes" | "radios"; choices: Choice[] }
);

export const isSecret = (control: Control): boolean => control.kind === "single" && control.isSecret === true;

/** One control for each name. It is disabled only if all of its parts are. */
export function byName(rendered: readonly Control[]): Map<string, Control> {
  const controls = new Map<string, Control>();
  for (const control of rendered) {
    const known = controls.get(control.name);
    if (!known || known.isDisabled) {
      controls.set(
        control.name,
        "choices" in control ? { ...control, choices: [...control.choices] } : control,
      );
    } else if ("choices" in known && "choices" in control && !control.isDisabled) {
      known.choices.push(...control.choices);
    }
  }
  return controls;
}

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Text that does not convert stays text, for the schema to refuse in its own words. */
export function fromText(text: string, as: Conversion): unknown {
  if (as === "text") return text === "" ? undefined : text;
  const trimmed = text.trim();
  if (trimmed === "") return undefined;
  if (as === "number") {
    const number = trimmed.length < 400 && DECIMAL.test(trimmed) ? Number(trimmed) : Number.NaN;
    return Number.isFinite(number) ? number : text;
  }
  const date = new Date(`${trimmed}T00:00:00Z`);
  // Date reads 31 February as a day in March.
  return toText(date) === trimmed ? date : text;
}

export function toText(value: unknown): string {
  if (!(value instanceof Date)) return isEmpty(value) ? "" : String(value);
  return Number.isNaN(value.getTime()) ? "" : value.toISOString().split("T", 1)[0];
}

export const toList = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** The value of a control whose form has sent these texts under its name. */
export function readControl(control: Control, texts: readonly string[], current: unknown): unknown {
  switch (control.kind) {
    case "single":
      // A disabled control sends nothing. Unchanged text keeps what it cannot show, such as a date's time.
      if (texts.length === 0 || texts[0] === toText(current)) return current;
      return fromText(texts[0], control.as);
    case "multiple":
      return texts.map((text) => fromText(text, control.as)).filter((value) => value !== undefined);
    case "flag":
      return texts.length > 0;
    case "radios":
      return control.choices.find((choice) => String(choice) === texts[0]) ?? current;
    case "boxes": {
      const sent = new Set(texts);
      const offered = new Set<unknown>(control.choices);
      // A filter may hide boxes that are ticked. What stays ticked keeps its place.
      const kept = toList(current).filter((value) => !offered.has(value) || sent.has(String(value)));
      return [...new Set([...kept, ...control.choices.filter((choice) => sent.has(String(choice)))])];
    }
  }
}
