/** Tells a page that reads `context.timeZone` the browser's zone, unless the server has it already. */
import { SET_TIME_ZONE } from "../../shared/protocol.js";
import { defineFeature, enqueue } from "../core.js";

/** The event may be lost, but a server that does not know the zone would ask for ever. */
let triesLeft = 3;

defineFeature("timezone", {
  onPatch({ timezone }) {
    const value = timezone && Intl.DateTimeFormat().resolvedOptions().timeZone;
    if (value && value !== timezone?.known && triesLeft-- > 0)
      enqueue({ type: "timezone", call: { to: SET_TIME_ZONE, data: { value } }, elements: [], edits: [] });
  },
});
