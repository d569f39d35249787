/** Long operations travel in a shorter form. The runtime unpacks a patch before anything else reads it. */
import { INSERT, type Patch, REPLACE_RAW } from "./protocol.js";

/** Both sides remember the latest markup of this many `raw()` ranges, so that a change can refer to it. */
const MAX_RECENT_RAW = 16;

/** Puts new markup first in the list, in place of the entry `base` that it was made from. */
export function rememberRaw(recent: string[], html: string, base: number = MAX_RECENT_RAW - 1): void {
  recent.splice(base, 1);
  recent.unshift(html);
}

/** In inserted HTML, `<3>` stands for the patch's `pieces[3]`. No tag starts with a digit. */
export const pieceReference = (index: number): string => `<${index}>`;

export const joinText = (old: string, text: string, keepStart = 0, keepEnd = 0): string =>
  old.slice(0, keepStart) + text + old.slice(old.length - keepEnd);

/** Gives each operation its whole HTML, in place. */
export function unpack({ ops = [], pieces }: Patch, recentRaw: string[]): void {
  for (const operation of ops) {
    if (operation[0] === INSERT && pieces) operation[2] = operation[2].replace(/<(\d+)>/g, (_, index) => pieces[index]);
    if (operation[0] === REPLACE_RAW) {
      const [, , text, keepStart, keepEnd, base] = operation;
      operation[2] = joinText(recentRaw[base as number] ?? "", text, keepStart, keepEnd);
      rememberRaw(recentRaw, operation[2], base);
    }
  }
}
