import {
  BOUND_ATTRIBUTE,
  CHECKSUM_CLOSE,
  CHECKSUM_COMMENT,
  CHECKSUM_OPEN,
  CONTENT,
  extendChecksum,
  IMPLIED_ATTRIBUTE,
  impliedParent,
  RAW_END_COMMENT,
  RAW_START_COMMENT,
} from "../../shared/markup.js";
import { pieceReference } from "../../shared/packing.js";
import { UsageError } from "../util/errors.js";
import { DEFAULT_SELECTION, isVerbatim, normalizeChild } from "./element.js";
import { escapeHtml } from "./escape.js";
import type { Signature } from "./handler.js";
import type { Hash } from "./hash.js";
import { type Child, isVNode, type Key, Raw, VTemplate } from "./nodes.js";
import { type Attribute, Head, type Shape } from "./shape.js";
import { childrenAt, endOf, record, type Tape, tapeOf, View, valuesAt } from "./tape.js";
import { unfoldPart } from "./template.js";
import {
  ATTRIBUTE_STEP,
  attributeHtml,
  attributeText,
  CHILD_STEP,
  HANDLER_STEP,
  placeAt,
  planOf,
  signatureAt,
} from "./template-plan.js";

/** An insert refers to the pieces of its templates from this length on. */
const MIN_PACKED_LENGTH = 8192;

/** Writes tapes as HTML that a browser parses into exactly the nodes that the tape counts. */
export class HtmlWriter {
  checksum = 0;
  #html = "";
  #parentTag = "";
  /** The implied `tbody` or `colgroup` that is open in the parent. */
  #implied: string | undefined;
  #last: "text" | "start of pre" | "other" = "other";
  /** The values to mark as selected, inside a select that has them. */
  #selection: string[] | undefined;

  /** The reference for each constant piece. A document has none. */
  readonly #references: Map<string, string> | undefined;

  constructor(mayPack = false) {
    if (mayPack) this.#references = new Map();
  }

  /** The constant pieces that the HTML refers to. */
  get pieces(): string[] | undefined {
    return this.#references?.size ? [...this.#references.keys()] : undefined;
  }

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

  /** Writes the entry at `at`, which has that index in the place `parent`, and returns its end. */
  write(viewId: string, tape: Tape, at: number, parent: Hash, index: number): number {
    const head = tape[at];
    if (typeof head === "string") this.#text(head);
    else if (head instanceof VTemplate) this.#template(viewId, head, parent, index);
    else if (head instanceof Head) {
      const place = parent.step(head.isKeyed ? (tape[at + 1] as Key) : undefined, index);
      if (head.shape) return this.#element(viewId, tape, at, place);
      return this.#children(viewId, tape, at, place);
    } else if (head instanceof View) this.view(head);
    else if (head instanceof Raw) this.#raw(head.html);
    return at + 1;
  }

  view({ id, tape, origin }: View): void {
    this.write(id, tape, 0, origin, 0);
  }

  #comment(text: string): void {
    this.#html += `<!--${text}-->`;
    this.#count(CHECKSUM_COMMENT);
  }

  #constant(piece: string): void {
    const isPacked =
      this.#references !== undefined && piece.length > 4 && this.#html.length >= MIN_PACKED_LENGTH;
    this.#html += isPacked ? this.#referenceTo(piece) : piece;
  }

  #referenceTo(piece: string): string {
    const references = this.#references as Map<string, string>;
    let reference = references.get(piece);
    if (reference === undefined) {
      reference = pieceReference(references.size);
      references.set(piece, reference);
    }
    return reference;
  }

  /** Text that is not escaped may look like a reference, and then becomes a piece itself. */
  #verbatim(text: string): void {
    this.#html += this.#references ? text.replace(/<\d+>/g, (piece) => this.#referenceTo(piece)) : text;
  }

  #count(checksumStep: number): void {
    this.#last = "other";
    this.checksum = extendChecksum(this.checksum, checksumStep);
  }

  #text(text: string): void {
    // An empty comment keeps two texts apart. The runtime takes it out again.
    if (this.#last === "text") this.#html += "<!---->";
    else if (this.#last === "start of pre" && text[0] === "\n") this.#html += "\n";
    this.#html += escapeHtml(text);
    this.#count(text.length);
    this.#last = "text";
  }

  #raw(html: string): void {
    if (this.#parentTag === "table") this.#imply(impliedParent(/<(\w*)/.exec(html)?.[1].toLowerCase() ?? ""));
    this.#comment(RAW_START_COMMENT);
    this.#verbatim(html);
    this.#html += `<!--${RAW_END_COMMENT}-->`;
  }

  #imply(tag: string | undefined): void {
    if (tag === this.#implied) return;
    if (this.#implied) this.#html += `</${this.#implied}>`;
    if (tag) this.#html += `<${tag} ${IMPLIED_ATTRIBUTE}>`;
    this.#implied = tag;
  }

  #children(viewId: string, tape: Tape, start: number, place: Hash): number {
    const head = tape[start] as Head;
    let at = childrenAt(head, start);
    for (let index = 0; index < head.count; index++) at = this.write(viewId, tape, at, place, index);
    return at;
  }

  #element(viewId: string, tape: Tape, at: number, place: Hash): number {
    const head = tape[at] as Head;
    const shape = head.shape as Shape;
    const { tag } = shape;
    if (this.#parentTag === "table") this.#imply(impliedParent(tag));
    this.#html += shape.tagStart;
    if (shape.last) this.#attributes(viewId, tape, at, place);
    if (tag === "option" && this.#selection?.includes(optionValue(tape, at))) this.#html += " selected";
    this.#html += ">";
    this.#count(CHECKSUM_OPEN);

    const parentTag = this.#parentTag;
    const implied = this.#implied;
    const checksum = this.checksum;
    this.#parentTag = tag;
    this.#implied = undefined;
    if (shape.dropsFirstNewline) this.#last = "start of pre";
    if (tag === "select") {
      const values = attributeAt(tape, at, BOUND_ATTRIBUTE) ?? attributeAt(tape, at, DEFAULT_SELECTION);
      this.#selection = values === undefined ? undefined : JSON.parse(values);
    }
    if (shape.isTextOnly) this.#textOnly(tag, tape[at + head.slots] as string);
    const end = this.#children(viewId, tape, at, place);
    this.#imply(undefined);
    if (tag === "select") this.#selection = undefined;
    if (shape.isFrozen || shape.isTextOnly) this.checksum = checksum;
    this.#parentTag = parentTag;
    this.#implied = implied;

    this.#html += shape.endTag;
    this.#count(CHECKSUM_CLOSE);
    return end;
  }

  #template(viewId: string, node: VTemplate, parent: Hash, index: number): void {
    const { steps, tag } = planOf(node.template);
    if (!steps) {
      this.write(viewId, tapeOf(node.unfold()), 0, parent, index);
      return;
    }
    if (this.#parentTag === "table") this.#imply(impliedParent(tag));
    const [parentTag, implied] = [this.#parentTag, this.#implied];
    this.#implied = undefined;
    const { values } = node;
    const root = parent.step(node.key, index);
    // Adjacent texts make one node, which counts when it ends.
    let textLength = 0;
    for (let at = 0; at < steps.length; at++) {
      const step = steps[at];
      const { counts, kind, part } = step;
      if (step.html !== "") {
        if (textLength > 0) this.#count(textLength);
        textLength = 0;
        this.#constant(step.html);
        for (let next = 0; next < counts.length; next++) this.#count(counts[next]);
      }
      if (kind === CHILD_STEP) {
        const child = normalizeChild(typeof part === "number" ? values[part] : unfoldPart(part, values));
        if (typeof child === "string") {
          if (textLength === 0 && this.#last === "text") this.#html += "<!---->";
          this.#html +=
            typeof part === "number" && typeof values[part] === "number" ? child : escapeHtml(child);
          textLength += child.length;
        } else if (child !== null) {
          if (textLength > 0) {
            this.#count(textLength);
            this.#last = "text";
          }
          textLength = 0;
          this.#parentTag = step.parentTag;
          const place = placeAt(root, step.path);
          if (child instanceof VTemplate) this.#template(viewId, child, place, step.index);
          else this.write(viewId, tapeOf(child), 0, place, step.index);
        }
      } else if (kind === ATTRIBUTE_STEP)
        this.#html += attributeHtml(step.attribute as Attribute, values[part as number]);
      else if (kind === HANDLER_STEP) {
        const signature = signatureAt(step, values);
        // The pieces around an inline handler's id hold the rest of its attribute.
        if (step.signature) this.#html += step.signature.idAt(viewId, placeAt(root, step.path));
        else if (signature)
          this.#handler(viewId, (step.attribute as Attribute).name, signature, placeAt(root, step.path));
      }
    }
    this.#parentTag = parentTag;
    this.#implied = implied;
  }

  #handler(viewId: string, name: string, signature: Signature, place: Hash): void {
    this.#html += ` ${name}="${signature.idAt(viewId, place)}${signature.suffix && escapeHtml(signature.suffix)}"`;
  }

  #textOnly(tag: string, text: string): void {
    if (isVerbatim(tag)) this.#verbatim(text);
    else this.#text(text);
  }

  #attributes(viewId: string, tape: Tape, at: number, place: Hash): void {
    const head = tape[at] as Head;
    const { attributes } = head.shape as Shape;
    for (let index = 0; index < attributes.length; index++) {
      const { name, signature } = attributes[index];
      if (name === CONTENT) continue;
      if (signature) this.#handler(viewId, name, signature, place);
      else this.#html += attributeText(name, tape[valuesAt(head, at) + index] as string);
    }
  }
}

function attributeAt(tape: Tape, at: number, name: string): string | undefined {
  const head = tape[at] as Head;
  const index = (head.shape as Shape).indexOf(name);
  return index < 0 ? undefined : (tape[valuesAt(head, at) + index] as string);
}

function optionValue(tape: Tape, at: number): string {
  return (
    attributeAt(tape, at, "value") ??
    textIn(tape, at)
      .replace(/[ \t\n\f\r]+/g, " ")
      .trim()
  );
}

function textIn(tape: Tape, at: number): string {
  const head = tape[at];
  if (head instanceof VTemplate) return textIn(tapeOf(head.unfold()), 0);
  if (head instanceof View) return textIn(head.tape, 0);
  if (!(head instanceof Head)) return typeof head === "string" ? head : "";
  let text = "";
  const end = endOf(tape, at);
  for (let child = childrenAt(head, at); child < end; child = endOf(tape, child)) text += textIn(tape, child);
  return text;
}

export function toHtml(view: View): { html: string; checksum: number } {
  const writer = new HtmlWriter();
  writer.view(view);
  return { html: writer.take(), checksum: writer.checksum };
}

/** Renders elements outside any session to HTML. `caller` names the caller in an error. */
export function staticHtml(child: Child, caller: string): string {
  const content = normalizeChild(child);
  if (content instanceof Raw) return content.html;
  if (isVNode(content) && content.flags !== 0) {
    throw new UsageError(
      `${caller} takes plain elements. Components and handlers belong in the app's root component.`,
    );
  }
  const view = new View("");
  view.next = content;
  view.isStale = true;
  record(view);
  return toHtml(view).html;
}
