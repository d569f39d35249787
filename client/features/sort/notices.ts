/** What a screen reader says about sorting. The app's `browser.sortNotices` replaces these texts. */
import { options } from "../../core.js";

const ENGLISH = {
  hint: "Press Space to move this item.",
  position: "Position {number} of {count}.",
  positionInList: "Position {number} of {count} in {label}.",
  pickedUp: "Picked up. {position} Move with the arrow keys, drop with Space, or cancel with Escape.",
  dropped: "Dropped. {position}",
  cancelled: "Cancelled.",
};

export function notice(name: keyof typeof ENGLISH, values: Record<string, unknown> = {}): string {
  const text = options.sortNotices?.[name] ?? ENGLISH[name];
  return text.replace(/\{(\w+)\}/g, (_, placeholder: string) => `${values[placeholder]}`);
}
