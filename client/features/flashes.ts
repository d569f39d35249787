/** Times the flash messages that go by themselves. The timer is here, since a page may have no session meanwhile. */
import { DISMISS_FLASH } from "../../shared/protocol.js";
import { defineFeature, enqueue } from "../core.js";

/** A rebuilt page names its messages again, which must not start their timers anew. */
const timed = new Set<string>();

defineFeature("flashes", {
  onPatch({ flashes = [] }) {
    for (const [id, seconds] of flashes) {
      if (timed.has(id)) continue;
      timed.add(id);
      const call = { to: DISMISS_FLASH, data: { value: id } };
      const onAnswered = (): unknown => timed.delete(id);
      setTimeout(() => enqueue({ type: "flash", call, elements: [], edits: [], onAnswered }), seconds * 1000);
    }
  },
});
