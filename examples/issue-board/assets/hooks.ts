import { dragCards } from "./hooks/drag-cards.js";
import { modal } from "./hooks/modal.js";

rxxxt.hook("drag-cards", dragCards);
rxxxt.hook("modal", modal);

// A card that the keyboard has moved may be out of sight, or on another page of its column.
rxxxt.on<string>("reveal", (id) => {
  const link = document.getElementById(id);
  link?.focus({ preventScroll: true });
  link?.scrollIntoView({ block: "nearest", inline: "nearest" });
});
