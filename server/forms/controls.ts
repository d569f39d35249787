import { isEmpty } from "./paths.js";

/** The type that a control's text is converted to. */
export type Conversion = "text" | "number" | "date";

/** The value that a checkbox or a radio stands for. */
export type Choice = string | number | boolean;

/** A schema cannot be inspected, so the control that was rendered says how its field is read. */
export type ControlKind =
  | { kind: "single"; as: Conversion; isSecret?: boolean }
  | { kind: "multiple"; as: Conversion }
  | { kind: "flag" }
  /** One checkbox of a list, or one radio of a group. `byKey` merges those of one field. */
  | { kind: "boxes" | "radios"; choices: Choice[] };

export type FormControl = ControlKind & { key: string; isDisabled?: boolean };

export const isSecret = (control: FormControl): boolean =>
  control.kind === "single" && control.isSecret === true;

/** Merges the rendered controls into one per field, which is disabled only if all of them are. */
export function byKey(rendered: readonly FormControl[]): Map<string, FormControl> {
  const controls = new Map<string, FormControl>();
  for (const control of rendered) {
    const known = controls.get(control.key);
    if (!known || known.isDisabled) {
      controls.set(
        control.key,
        "choices" in control ? { ...control, choices: [...control.choices] } : control,
      );
    } else if ("choices" in known && "choices" in control && !control.isDisabled) {
      known.choices.push(...control.choices);
    }
  }
  return controls;
}

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Text that cannot be converted stays text, so that the schema reports the error. */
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

/** Whether a control with this value sends this text. Browsers send every line end alike. */
export const showsAs = (value: unknown, text: string): boolean =>
  toText(value).replace(/\r\n?/g, "\n") === text;

export const toList = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Returns a control's value, given the texts that the form sent under its name. */
export function readControl(control: FormControl, texts: readonly string[], current: unknown): unknown {
  switch (control.kind) {
    case "single":
      // A disabled control sends nothing. Unchanged text keeps what it cannot show, such as a date's time.
      if (texts.length === 0 || showsAs(current, texts[0])) return current;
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
      // A filter may hide checked boxes. Values that stay checked keep their order.
      const kept = toList(current).filter((value) => !offered.has(value) || sent.has(String(value)));
      return [...new Set([...kept, ...control.choices.filter((choice) => sent.has(String(choice)))])];
    }
  }
}
