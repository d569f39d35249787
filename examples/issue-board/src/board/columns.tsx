import { Component, eventHandler, type JSX } from "rxxxt";
import { z } from "zod";
import { STATUSES } from "../issue.js";
import { Column } from "./column.js";
import { dropCard, MOVE_KEYS, stepCard } from "./moves.js";

/** The handlers are here and not on the cards, so a key that is pressed while its card changes column still counts. */
export class Columns extends Component {
  /** From assets/hooks/drag-cards.ts. */
  drop = eventHandler(({ detail }) => dropCard(this.context, detail), {
    schema: z.object({ detail: z.object({ id: z.int(), status: z.enum(STATUSES), index: z.int().min(0) }) }),
  });

  step = eventHandler(({ id, key }) => stepCard(this.context, Number(id), key), {
    keys: MOVE_KEYS,
    preventDefault: true,
    params: { id: "target.dataset.issue" },
  });

  render(): JSX.Element {
    return (
      <>
        {/* biome-ignore lint/a11y/noStaticElementInteractions: the keys bubble up from the cards' links. */}
        <div class="columns" data-hook="drag-cards" on:dropcard={this.drop} onkeydown={this.step}>
          {STATUSES.map((status) => (
            <Column key={status} status={status} />
          ))}
        </div>
        <p class="hint" id="move-hint">
          Drag a card, or focus it and press <kbd>Shift</kbd> with an arrow key.
        </p>
      </>
    );
  }
}
