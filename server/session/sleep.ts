/**
 * An idle page sleeps: its tapes and its large state values are compressed. The objects of a value can then be
 * collected, unless other code may write to them. Its components, tasks and subscriptions stay, and waking runs none
 * of the app's code.
 */
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import type { Instance } from "../component/instance.js";
import { DormantObjects, numberObjects } from "../state/dormant-objects.js";
import type { Cell } from "../state/page-state.js";
import { decodeValue, encodeValue } from "../state/values.js";
import { TapePacker, unpackSlot } from "../view/packed-tape.js";
import { BLANK_TAPE, estimateViewBytes, type Tape } from "../view/tape.js";
import type { PageToken } from "./page-token.js";
import type { Renderer } from "./renderer.js";

/** A smaller page, tape or value would gain nothing. */
const MIN_PAGE_BYTES = 4096;
const MIN_TAPE_BYTES = 1024;
const MIN_VALUE_LENGTH = 2048;

const COMPRESSION = { params: { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_LGWIN]: 18 } };

/** It stands for a value that is kept as text alone. */
const REBUILT = Symbol("rebuilt");

const instancesIn = (instance: Instance): Instance[] => [instance, ...instance.embedded.flatMap(instancesIn)];

/** Puts a page with no pending render to sleep. Returns the function that wakes it, unless it is too small. */
export function putToSleep({ tree, state, recentRaw }: Renderer, token: PageToken): (() => void) | undefined {
  if (estimateViewBytes(tree.root) + state.bytes < MIN_PAGE_BYTES) return undefined;
  recentRaw.length = 0;
  const numbers = new Map<unknown, number>();
  const cells = [...state.cells()].filter(isLarge);
  const { exposure } = state.ownership;
  const { held, unknownUntil } = exposure.collect();
  const values = cells.map((cell) => {
    const mayBeHeld = !tree.tasks.isEmpty || cell.createdAt < unknownUntil || exposure.isMarked(cell.value);
    // A primitive cannot be written to.
    return (mayBeHeld && typeof cell.value === "object") || !canRebuild(cell, numbers) ? cell.value : REBUILT;
  });
  for (const object of numbers.keys()) if (exposure.isMarked(object)) held.push(object);
  const instances = instancesIn(tree.root);
  const views = instances.filter(({ tape }) => estimateViewBytes({ tape, embedded: [] }) >= MIN_TAPE_BYTES);
  const packer = new TapePacker(numbers);
  const parts = [
    JSON.stringify(views.map(({ tape }) => tape.map(packer.pack))),
    ...cells.map(({ text }) => text),
  ];
  // JSON holds no line break. A string, unlike a buffer, has no spare capacity.
  const compressed = brotliCompressSync(parts.join("\n"), COMPRESSION).toString("latin1");

  const restoreToken = token.dropTexts(cells.map(({ text }) => text as string));
  for (const cell of cells) cell.sleep();
  for (const view of views) view.tape = BLANK_TAPE;
  for (const instance of instances) instance.filled = undefined;
  return waker(
    compressed,
    cells,
    values,
    views,
    packer.kept,
    new DormantObjects(numbers, held),
    restoreToken,
  );
}

const isLarge = ({ text }: Cell): boolean =>
  text !== undefined && text.length >= MIN_VALUE_LENGTH && !text.includes("\n");

/** Whether the cell's text gives the same value again. If so, it also numbers the value's objects. */
function canRebuild({ text, value, label }: Cell, numbers: Map<unknown, number>): boolean {
  try {
    // A box, or a timer, may have changes that the text does not have yet.
    if (encodeValue(value, label) !== text) return false;
  } catch {
    return false;
  }
  const { size } = numbers;
  if (numberObjects(value, numbers)) return true;
  for (const [object, number] of numbers) if (number >= size) numbers.delete(object);
  return false;
}

/** This is a function of its own, so that the closure holds nothing else. */
function waker(
  compressed: string,
  cells: readonly Cell[],
  values: readonly unknown[],
  views: readonly Instance[],
  kept: readonly unknown[],
  objects: DormantObjects,
  restoreToken: (texts: readonly string[]) => void,
): () => void {
  return () => {
    const [tapes, ...texts] = brotliDecompressSync(Buffer.from(compressed, "latin1")).toString().split("\n");
    for (const [at, cell] of cells.entries())
      cell.wake(
        texts[at],
        values[at] === REBUILT
          ? objects.revive(cell.owner.ownership.claim(decodeValue(texts[at])))
          : values[at],
      );
    restoreToken(texts);
    for (const [at, packed] of (JSON.parse(tapes) as unknown[][]).entries())
      views[at].tape = packed.map((slot) => unpackSlot(slot, kept, objects.revived)) as Tape;
  };
}
