import {
  BOUND_ATTRIBUTE,
  CONTENT,
  extendOutline,
  IMPLIED_ATTRIBUTE,
  impliedParent,
  OUTLINE_CLOSE,
  OUTLINE_COMMENT,
  OUTLINE_OPEN,
  RAW_END_COMMENT,
  RAW_START_COMMENT,
} from "../../shared/markup.js";
import { DEFAULT_SELECTION } from "./controls.js";
import { escapeHtml } from "./escape.js";
import { addressOf, type Handler, handlerText } from "./handler.js";
import type { Key } from "./nodes.js";
import { Raw } from "./raw.js";
import { Shape } from "./shape.js";
import { endOf, keyAt, listMark, pastKey, stepOf, type Tape, UNKEYED, View } from "./tape.js";
import { isVerbatim } from "./text-only.js";

export { escapeHtml };

const DROPS_FIRST_NEWLINE = new Set(["pre", "textarea", "listing"]);

/** Writes tapes as HTML that a browser parses into exactly the nodes that the tape counts. */
export class HtmlWriter {
  outline = 0;
  #html = "";
  #parentTag = "";
  /** The implied `tbody` or `colgroup` that is open in the parent. */
  #implied: string | undefined;
  #last: "text" | "start of pre" | "other" = "other";
  /** The values to mark as selected, inside a select that has them. */
  #selection: string[] | undefined;

  /** Starts a run of siblings, to be parsed inside an element with that tag. */
  begin(parentTag: string): void {
    this.#parentTag = parentTag;
    this.#last = "other";
  }

  take(): string {
    this.#imply(undefined);
    const html = this.#html;
    this.#html = "";
    return html;
  }

  /** Writes the entry at `start`, whose own step is the last of `place`, and returns its end. */
  write(viewId: string, tape: Tape, start: number, place: Key[]): number {
    const at = pastKey(tape, start);
    const head = tape[at];
    if (head instanceof Shape) return this.#element(viewId, tape, at, place);
    if (typeof head === "number") {
      if (head === UNKEYED) this.comment(listMark(viewId, place, tape[at + 1] as number));
      return this.#children(viewId, tape, at + 1, place);
    }
    if (typeof head === "string") this.#text(head);
    else if (head instanceof View) this.view(head);
    else if (head instanceof Raw) this.#raw(head.html);
    return at + 1;
  }

  view({ id, tape }: View): void {
    this.write(id, tape, 0, [stepOf(keyAt(tape, 0), 0)]);
  }

  comment(text: string): void {
    this.#add(`<!--${text}-->`, OUTLINE_COMMENT);
  }

  #add(html: string, outlineStep: number): void {
    this.#html += html;
    this.#last = "other";
    this.outline = extendOutline(this.outline, outlineStep);
  }

  #text(text: string): void {
    // An empty comment keeps two texts apart. The runtime takes it out again.
    const lead =
      this.#last === "text" ? "<!---->" : this.#last === "start of pre" && text[0] === "\n" ? "\n" : "";
    this.#add(lead + escapeHtml(text), text.length);
    this.#last = "text";
  }

  #raw(html: string): void {
    if (this.#parentTag === "table") this.#imply(impliedParent(/<(\w*)/.exec(html)?.[1].toLowerCase() ?? ""));
    this.comment(RAW_START_COMMENT);
    this.#html += `${html}<!--${RAW_END_COMMENT}-->`;
  }

  #imply(tag: string | undefined): void {
    if (tag === this.#implied) return;
    if (this.#implied) this.#html += `</${this.#implied}>`;
    if (tag) this.#html += `<${tag} ${IMPLIED_ATTRIBUTE}>`;
    this.#implied = tag;
  }

  #children(viewId: string, tape: Tape, countAt: number, place: Key[]): number {
    let at = countAt + 1;
    for (let index = 0; index < (tape[countAt] as number); index++) {
      place.push(stepOf(keyAt(tape, at), index));
      at = this.write(viewId, tape, at, place);
      place.pop();
    }
    return at;
  }

  #element(viewId: string, tape: Tape, at: number, place: Key[]): number {
    const shape = tape[at] as Shape;
    const { tag } = shape;
    const countAt = at + 1 + shape.attributes.length;
    if (this.#parentTag === "table") this.#imply(impliedParent(tag));
    this.#add(`<${tag}${this.#attributes(viewId, tape, at, place)}>`, OUTLINE_OPEN);

    const parentTag = this.#parentTag;
    const implied = this.#implied;
    const outline = this.outline;
    this.#parentTag = tag;
    this.#implied = undefined;
    if (DROPS_FIRST_NEWLINE.has(tag)) this.#last = "start of pre";
    if (tag === "select") {
      const values = attributeAt(tape, at, BOUND_ATTRIBUTE) ?? attributeAt(tape, at, DEFAULT_SELECTION);
      this.#selection = values === undefined ? undefined : JSON.parse(values);
    }
    if (shape.isTextOnly) this.#textOnly(tag, tape[countAt - 1] as string);
    const end = this.#children(viewId, tape, countAt, place);
    this.#imply(undefined);
    if (tag === "select") this.#selection = undefined;
    if (shape.isFrozen || shape.isTextOnly) this.outline = outline;
    this.#parentTag = parentTag;
    this.#implied = implied;

    this.#add(shape.isVoid ? "" : `</${tag}>`, OUTLINE_CLOSE);
    return end;
  }

  #textOnly(tag: string, text: string): void {
    if (isVerbatim(tag)) this.#html += text;
    else this.#text(text);
  }

  #attributes(viewId: string, tape: Tape, at: number, place: Key[]): string {
    const { tag, attributes } = tape[at] as Shape;
    let html = "";
    for (let index = 0; index < attributes.length; index++) {
      const { name, eventType } = attributes[index];
      if (name === CONTENT) continue;
      const value = tape[at + 1 + index];
      const text =
        eventType === undefined
          ? (value as string)
          : handlerValue(viewId, place, eventType, value as Handler);
      html += text === "" ? ` ${name}` : ` ${name}="${escapeHtml(text)}"`;
    }
    return tag === "option" && this.#selection?.includes(optionValue(tape, at)) ? `${html} selected` : html;
  }
}

export function handlerValue(viewId: string, place: readonly Key[], type: string, handler: Handler): string {
  return handlerText(addressOf(viewId, place, type, handler), type, handler);
}

function attributeAt(tape: Tape, at: number, name: string): string | undefined {
  const index = (tape[at] as Shape).indexOf(name);
  return index < 0 ? undefined : (tape[at + 1 + index] as string);
}

function optionValue(tape: Tape, at: number): string {
  return (
    attributeAt(tape, at, "value") ??
    textIn(tape, at)
      .replace(/[ \t\n\f\r]+/g, " ")
      .trim()
  );
}

function textIn(tape: Tape, start: number): string {
  const at = pastKey(tape, start);
  const head = tape[at];
  if (head instanceof View) return textIn(head.tape, 0);
  if (!(head instanceof Shape) && typeof head !== "number") return typeof head === "string" ? head : "";
  let text = "";
  const end = endOf(tape, at);
  const first = at + 2 + (head instanceof Shape ? head.attributes.length : 0);
  for (let child = first; child < end; child = endOf(tape, child)) text += textIn(tape, child);
  return text;
}

export function toHtml(view: View): { html: string; outline: number } {
  const writer = new HtmlWriter();
  writer.view(view);
  return { html: writer.take(), outline: writer.outline };
}
