/** Outside a list, the headings above an element tell which record it stands for. */
import { HEADING, HEADING_HOLDER, type Headings, MAX_HEADING_LENGTH } from "../../shared/fingerprint.js";
import type { PathStep, TapeEntry } from "./find-handler.js";
import { entriesIn, isList, shapeOf, textsIn } from "./rows.js";

/**
 * Returns the headings that precede the handler's element or one of its ancestors, nearest first. Those in the rows of
 * a list name only their rows, so they are left out unless `withLists` is set.
 */
export function headingsBefore(path: readonly PathStep[], withLists: boolean): [tag: string, text: string][] {
  const found: [string, string][] = [];
  const search = (entries: TapeEntry[], isInHolder: boolean): void => {
    for (const entry of entries.reverse()) {
      const tag = shapeOf(entry)?.tag;
      if (tag === undefined) {
        if (withLists || !isList(entry)) search(entriesIn(entry), isInHolder);
      } else if (HEADING.test(tag)) found.push([tag, textOf(entry)]);
      else if (!isInHolder && HEADING_HOLDER.test(tag)) search(entriesIn(entry), true);
    }
  };
  for (let step = 0; step + 1 < path.length; step++)
    if (path[step].index > 0) search(entriesIn(path[step + 1], path[step].index), false);
  return found;
}

/** The parser turns each line end into one character. */
const textOf = (heading: TapeEntry): string =>
  textsIn(heading).join("").replaceAll("\r\n", "\n").slice(0, MAX_HEADING_LENGTH);

/** Returns the headings that the element stands under in the page's outline. */
export function headingsAbove(path: readonly PathStep[]): Headings {
  const above: Headings = {};
  let last = "h7";
  for (const [tag, text] of headingsBefore(path, false)) {
    if (tag >= last) continue;
    above[tag] = text;
    last = tag;
  }
  return above;
}

/** The end of a word after a number, as in "2 likes", changes with that number. */
const NOT_NAME = /(?<=\d ?\p{Ll}{3})\p{Ll}+|[^\p{L}\p{Emoji_Presentation}]/gu;
const HASH_NUMBER = /#\d+/g;
/** "Ticket 12" may name a record. "12 likes", "Count: 12" and "Inbox (12)" count something. */
const LABEL_NUMBER = /(?:#|\p{L}[ -]?)\d+(?![\d.,]* ?\p{Ll})/gu;

/** Returns the part of a heading that names a record. Most numbers are counts, and are no part of it. */
export const nameIn = (heading: string, mayHoldId: boolean): string =>
  heading.replace(NOT_NAME, "") + (heading.match(mayHoldId ? LABEL_NUMBER : HASH_NUMBER) ?? "");
