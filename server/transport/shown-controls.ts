/**
 * With scripts off, no runtime says which controls the user has edited. So the form carries a record of what its
 * controls showed, and the server compares the post with that.
 */
import { type EditedControl, FIELD_KEY_ATTRIBUTE, NULL_TEXT } from "../../shared/forms.js";
import { BOUND_ATTRIBUTE } from "../../shared/markup.js";
import { hash } from "../view/hash.js";

/** A box or a radio has its value and whether it was checked. Any other control has a hash of its texts. */
type ShownControl = [name: string, key: string | null, content: string, isChecked?: boolean];

const TAGS =
  /<(\/?)(fieldset|legend|input|select|textarea)((?: [^>]*)?)>(?:(?<=<textarea[^>]*>)\n?([^<]*))?/g;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', "#13": "\r" };

const decode = (html: string): string => html.replace(/&(amp|lt|gt|quot|#13);/g, (_, name) => ENTITIES[name]);

function attributesOf(html: string): Map<string, string> {
  const matches = [...html.matchAll(/ ([^ =]+)(?:="([^"]*)")?/g)];
  return new Map(matches.map(([, name, value = ""]) => [name.toLowerCase(), decode(value)]));
}

const hashOfTexts = (texts: readonly string[]): string => hash(...texts.filter(Boolean).toSorted());

/** Returns the text that an input sends while it is untouched. */
function textOfInput(attributes: ReadonlyMap<string, string>): string {
  const [type, value = ""] = [attributes.get("type"), attributes.get("value")];
  if (type === "color") return value === NULL_TEXT ? "#000000" : value.toLowerCase();
  if (type !== "range" || value !== NULL_TEXT) return value.replace(/[\r\n]/g, "");
  const [min, max, step] = Object.entries({ min: 0, max: 100, step: 1 }).map(([name, fallback]) =>
    Number(attributes.get(name) ?? fallback),
  );
  const half = (max - min) / 2;
  return String(Number((min + (step > 0 ? Math.round(half / step) * step : half)).toPrecision(12)));
}

/** Describes the controls in a form's HTML. A disabled one is left out, since it cannot be edited. */
export function describeControls(html: string): string {
  const shown: ShownControl[] = [];
  const fieldsets: { isDisabled: boolean; legend: "ahead" | "open" | "past" }[] = [];
  for (const [, isEnd, tag, attributeText, content = ""] of html.matchAll(TAGS)) {
    const attributes = attributesOf(attributeText);
    const innermost = fieldsets.at(-1);
    if (tag === "fieldset") {
      if (isEnd) fieldsets.pop();
      else fieldsets.push({ isDisabled: attributes.has("disabled"), legend: "ahead" });
    } else if (tag === "legend" && innermost && innermost.legend !== "past")
      innermost.legend = isEnd ? "past" : "open";

    const name = attributes.get("name");
    // A disabled fieldset does not disable the controls in its first legend.
    const isDisabled =
      attributes.has("disabled") ||
      fieldsets.some(({ isDisabled, legend }) => isDisabled && legend !== "open");
    if (name === undefined || isDisabled) continue;
    const key = attributes.get(FIELD_KEY_ATTRIBUTE) ?? null;
    const value = attributes.get("value");
    if (/^(checkbox|radio)$/.test(attributes.get("type") ?? ""))
      shown.push([name, key, value ?? "on", attributes.has("checked")]);
    else if (tag === "select")
      shown.push([name, key, hashOfTexts(JSON.parse(attributes.get(BOUND_ATTRIBUTE) || "[]"))]);
    else if (tag === "textarea")
      shown.push([name, key, hashOfTexts([decode(content).replace(/\r\n?/g, "\n")])]);
    else shown.push([name, key, hashOfTexts([textOfInput(attributes)])]);
  }
  return JSON.stringify(shown);
}

/** Returns undefined if the post has no usable record. */
export function editedControls(
  record: string | undefined,
  fields: readonly [name: string, text: string][],
): EditedControl[] | undefined {
  const shown = parseRecord(record);
  if (!shown) return undefined;
  const sent = new Map<string, string[]>();
  for (const [name, text] of fields) if (!sent.get(name)?.push(text)) sent.set(name, [text]);
  const contents = new Map(
    [...sent].map(([name, texts]) => [name, { all: new Set(texts), hash: hashOfTexts(texts) }]),
  );
  const edited = shown.filter(([name, , content, isChecked]) =>
    isChecked === undefined
      ? content !== (contents.get(name)?.hash ?? hashOfTexts([]))
      : isChecked !== (contents.get(name)?.all.has(content) ?? false),
  );
  // A control may stand outside its form, and name it in an attribute.
  for (const [name] of shown) sent.delete(name);
  return [
    ...edited.map(([name, key, content]): EditedControl => [name, key, content]),
    ...[...sent].flatMap(([name, texts]) => texts.map((text): EditedControl => [name, null, text])),
  ];
}

function parseRecord(record = ""): ShownControl[] | undefined {
  try {
    const shown: unknown = JSON.parse(record);
    return Array.isArray(shown) && shown.every(Array.isArray) ? (shown as ShownControl[]) : undefined;
  } catch {
    return undefined;
  }
}
