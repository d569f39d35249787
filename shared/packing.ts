/** Long operations travel in a shorter form. The runtime unpacks a patch before anything else reads it. */
import { INSERT, type Patch, REPLACE_RAW } from "./protocol.js";

/** In inserted HTML, `<3>` stands for the patch's `pieces[3]`. No tag starts with a digit. */
export const pieceReference = (index: number): string => `<${index}>`;

export const joinText = (old: string, text: string, keepStart = 0, keepEnd = 0): string =>
  old.slice(0, keepStart) + text + old.slice(old.length - keepEnd);

/** Gives each operation its whole HTML, in place. `recentRaw` keeps markup in the slots that the server names. */
export function unpack({ ops = [], pieces }: Patch, recentRaw: string[]): void {
  for (const operation of ops) {
    if (operation[0] === INSERT && pieces)
      operation[2] = operation[2].replace(/<(\d+)>/g, (_, index) => pieces[index]);
    if (operation[0] === REPLACE_RAW) {
      const [, , text, keepStart, keepEnd, slot] = operation;
      operation[2] = recentRaw[slot] = joinText(recentRaw[slot] ?? "", text, keepStart, keepEnd);
    }
  }
}
