import { dragCards } from "./hooks/drag-cards.js";
import { keepFocus } from "./hooks/keep-focus.js";
import { modal } from "./hooks/modal.js";

rxxxt.hook("drag-cards", dragCards);
rxxxt.hook("keep-focus", keepFocus);
rxxxt.hook("modal", modal);
rxxxt.on<string>("reveal", (id) =>
  document.getElementById(id)?.scrollIntoView({ block: "nearest", inline: "nearest" }),
);
