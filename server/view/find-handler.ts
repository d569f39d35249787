import { ADDRESS_PREFIX_LENGTH, addressOf, type Handler } from "./handler.js";
import type { Key } from "./nodes.js";
import { Shape } from "./shape.js";
import { keyAt, listMark, pastKey, stepOf, UNKEYED, View } from "./tape.js";

export interface FoundHandler {
  view: View;
  handler: Handler;
  eventType: string;
  isDisabled: boolean;
  /** The marks of the unkeyed lists that it is in, each with the view that rendered the list. */
  lists: { mark: string; view: View }[];
}

const CONTROL_TAGS = /^(button|input|select|textarea|option|optgroup|fieldset)$/;

/** Searches the tapes. An index of addresses would cost more memory than the tapes themselves. */
export function findHandler(root: View, address: string): FoundHandler | undefined {
  const prefix = address.slice(0, ADDRESS_PREFIX_LENGTH);
  let found: FoundHandler | undefined;
  /** The tags from the handler's element up, gathered as the search returns. */
  const tags: string[] = [];

  const mayHold = (view: View): boolean => view.id.startsWith(prefix) || view.embedded.some(mayHold);

  function searchView(view: View): void {
    if (!mayHold(view)) return;
    const { id, tape } = view;
    const isCandidate = id.startsWith(prefix);
    const place: Key[] = [];

    function searchEntry(start: number, index: number): number {
      const at = pastKey(tape, start);
      const head = tape[at];
      if (head instanceof View) searchView(head);
      if (!(head instanceof Shape) && typeof head !== "number") return at + 1;

      place.push(stepOf(keyAt(tape, start), index));
      const countAt = at + 1 + (head instanceof Shape ? head.attributes.length : 0);
      const count = tape[countAt] as number;
      if (isCandidate && head instanceof Shape && head.hasHandler) searchAttributes(head, at + 1);
      let end = countAt + 1;
      for (let child = 0; child < count && !found; child++) end = searchEntry(end, child);
      if (found && head instanceof Shape) found.isDisabled ||= disables(head, tags);
      if (found && head === UNKEYED) found.lists.push({ mark: listMark(id, place, count), view });
      place.pop();
      return end;
    }

    function searchAttributes({ attributes }: Shape, valuesAt: number): void {
      for (let index = 0; index < attributes.length; index++) {
        const { eventType } = attributes[index];
        const handler = tape[valuesAt + index] as Handler;
        if (eventType !== undefined && addressOf(id, place, eventType, handler) === address) {
          found = { view, handler, eventType, isDisabled: false, lists: [] };
        }
      }
    }

    searchEntry(0, 0);
  }

  searchView(root);
  return found;
}

/** Whether this element disables the handler, given the tags between the two. Adds its own tag to them. */
function disables(shape: Shape, tagsBelow: string[]): boolean {
  const reachesHandler =
    shape.tag !== "fieldset" ||
    (tagsBelow.at(-1) !== "legend" && tagsBelow.some((tag) => CONTROL_TAGS.test(tag)));
  tagsBelow.push(shape.tag);
  const canBeDisabled = CONTROL_TAGS.test(shape.tag) || shape.tag.includes("-");
  return reachesHandler && canBeDisabled && shape.indexOf("disabled") >= 0;
}
