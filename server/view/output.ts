import { escapeHtml } from "./escape.js";

const CAPACITY = 65_536;
/** Longer texts are copied faster by native code. */
const LONGEST_COPIED = 96;

/** Writing never awaits or runs a user's code, so all outputs can share it. */
const buffer = Buffer.allocUnsafeSlow(CAPACITY);

/** 1 for each ASCII character that HTML takes as it is. */
const PLAIN = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return Number(escapeHtml(character) === character);
});

/**
 * Builds HTML. Joining thousands of short strings makes a tree of them, which costs more to collect and flatten
 * than copying their characters does. Only one output can be written to at a time, up to its `take`.
 */
export class Output {
  #done = "";
  #length = 0;

  /** For the names of tags and attributes, and what stands around them: short, and ASCII. */
  syntax(text: string): void {
    if (text.length > CAPACITY - this.#length) {
      this.markup(text);
      return;
    }
    const start = this.#length;
    for (let index = 0; index < text.length; index++) buffer[start + index] = text.charCodeAt(index);
    this.#length = start + text.length;
  }

  text(text: string): void {
    const start = this.#length;
    if (text.length <= LONGEST_COPIED && start + text.length <= CAPACITY) {
      let index = 0;
      for (; index < text.length; index++) {
        const code = text.charCodeAt(index);
        if (code > 127 || PLAIN[code] === 0) break;
        buffer[start + index] = code;
      }
      if (index === text.length) {
        this.#length = start + index;
        return;
      }
    }
    this.markup(escapeHtml(text));
  }

  markup(html: string): void {
    this.#done = this.take() + html;
  }

  take(): string {
    const html = this.#length > 0 ? this.#done + buffer.toString("latin1", 0, this.#length) : this.#done;
    this.#done = "";
    this.#length = 0;
    return html;
  }
}
