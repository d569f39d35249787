import { onTestFinished } from "vitest";
import { EventTargets } from "../../server/session/event-targets.js";
import { findHandler } from "../../server/view/find-handler.js";
import { attributeOf } from "../../server/view/rows.js";

/**
 * Notes what each event that a server drops would have acted on. Returns a function that takes the notes for one
 * origin, by the number of the user's action.
 */
export function watchDrops() {
  const byOrigin = new Map();
  const { resolve } = EventTargets.prototype;
  EventTargets.prototype.resolve = function (call) {
    const target = resolve.call(this, call);
    const found = !target && findHandler(this.renderer.tree.root, call.to);
    if (found && call.view?.url === this.renderer.request.location) {
      const { origin } = this.renderer.request.urlOf();
      const notes = byOrigin.get(origin) ?? new Map();
      byOrigin.set(
        origin,
        notes.set(Number(call.data?.params?.action), attributeOf(found.path[0], "data-saw")),
      );
    }
    return target;
  };
  onTestFinished(() => {
    EventTargets.prototype.resolve = resolve;
  });
  return (origin) => {
    const notes = byOrigin.get(origin) ?? new Map();
    byOrigin.delete(origin);
    return notes;
  };
}
