/** The script that `rxxxt dev` puts before every other. No page in production has it. */
import type { DevLoad } from "../../shared/dev.js";
import { expectNewFields, watchFields } from "./drafts.js";
import { Inspector } from "./inspector.js";
import { adoptEarlierSavedPage } from "./reload.js";
import { followServer } from "./updates.js";
import { Wire } from "./wire.js";

const load: DevLoad = JSON.parse(document.currentScript?.dataset.load as string);
const wire = new Wire(expectNewFields);

watchFields();
adoptEarlierSavedPage();
document.addEventListener("DOMContentLoaded", () => {
  followServer(load, wire);
  if (!load.isErrorPage) new Inspector(wire, load.basePath).show();
});
