import {
  INSERT,
  MOVE,
  type Operation,
  type Path,
  REMOVE,
  REPLACE_RAW,
  SET_ATTRIBUTE,
  SET_TEXT,
} from "../../shared/protocol.js";
import { HtmlWriter } from "./html.js";

export const NOT_MOVING = -1;

/** Below this, a text's unchanged ends cost less than the numbers that would refer to them. */
const MIN_KEPT_TEXT = 24;

export interface Changes {
  ops: Operation[];
  /** The checksum of all inserted HTML, if there is any. */
  checksum: number | undefined;
}

/** A cursor over the nodes that the page has now, which records what must happen to them. */
export class Operations {
  /** The index, in the current parent, of the next old node. */
  index = 0;
  /** While the nodes of a keyed entry move: the gap that they go to. */
  movingTo: number = NOT_MOVING;

  readonly #ops: Operation[] = [];
  readonly #path: Path = [];
  readonly #parentTags: string[] = [""];
  #writer: HtmlWriter | undefined;
  /** The last operation, while the next may still extend it. It is in the current parent. */
  #open: Operation | undefined;

  /** Goes into the next node, and returns what `leave` needs. */
  enter(tag: string): number {
    const { movingTo } = this;
    this.#close();
    this.#path.push(this.index);
    this.#parentTags.push(tag);
    this.index = 0;
    this.movingTo = NOT_MOVING;
    return movingTo;
  }

  leave(movingTo: number): void {
    this.#close();
    this.#parentTags.pop();
    this.index = this.#path.pop() as number;
    this.movingTo = movingTo;
  }

  keep(count: number): void {
    if (this.movingTo !== NOT_MOVING && count > 0) this.#add([MOVE, this.#here(), count, this.movingTo]);
    this.index += count;
  }

  remove(count: number): void {
    const open = this.#open;
    if (open?.[0] === REMOVE && (open[1].at(-1) as number) + open[2] === this.index) open[2] += count;
    else if (count > 0) this.#add([REMOVE, this.#here(), count]);
    this.index += count;
  }

  /** The writer for new nodes at this place. Neighbours share one operation. */
  insert(): HtmlWriter {
    const gap = this.movingTo === NOT_MOVING ? this.index : this.movingTo;
    this.#writer ??= new HtmlWriter();
    if (this.#open?.[0] !== INSERT || this.#open[1].at(-1) !== gap) {
      this.#add([INSERT, [...this.#path, gap], ""]);
      this.#writer.begin(this.#parentTags.at(-1) as string);
    }
    return this.#writer;
  }

  setText(old: string, text: string): void {
    const most = Math.min(old.length, text.length);
    let start = 0;
    let end = 0;
    while (start < most && old.charCodeAt(start) === text.charCodeAt(start)) start++;
    while (end < most - start && old.at(-1 - end) === text.at(-1 - end)) end++;
    if (start + end < MIN_KEPT_TEXT) this.#add([SET_TEXT, this.#here(), text]);
    else this.#add([SET_TEXT, this.#here(), text.slice(start, text.length - end), start, end]);
  }

  setAttribute(name: string, value: string | null): void {
    this.#add([SET_ATTRIBUTE, this.#here(), name, value]);
  }

  replaceRaw(html: string): void {
    this.#add([REPLACE_RAW, this.#here(), html]);
  }

  finish(): Changes {
    this.#close();
    return { ops: this.#ops, checksum: this.#writer?.checksum };
  }

  #here(): Path {
    return [...this.#path, this.index];
  }

  #add(operation: Operation): void {
    this.#close();
    this.#ops.push(operation);
    this.#open = operation;
  }

  #close(): void {
    if (this.#open?.[0] === INSERT) this.#open[2] = (this.#writer as HtmlWriter).take();
    this.#open = undefined;
  }
}
