/** Gives frames and media players what a load of the new HTML would give them. */

/** A frame reads these when it loads. */
const FRAME_ATTRIBUTES = /^(src|srcdoc|data|type|sandbox|allow|allowfullscreen|name|credentialless|csp)$/;

/** The players whose sources the current patch has changed. */
const stalePlayers = new Set<HTMLMediaElement>();

/** Runs `write`, which changes that attribute. */
export function writeEmbedded(element: Element, name: string, write: () => void): void {
  const { parentNode, nextSibling } = element;
  if (/^(iframe|object|embed)$/.test(element.localName) && FRAME_ATTRIBUTES.test(name) && parentNode) {
    // A frame that navigates adds an entry to the tab's history. One that is inserted does not.
    element.remove();
    write();
    Node.prototype.insertBefore.call(parentNode, element, nextSibling);
    return;
  }
  write();
  if (element instanceof HTMLSourceElement && /^(src|type|media)$/.test(name)) noteNewSources(parentNode);
  // A player notices a new `src` by itself, but not its removal.
  else if (name === "src") noteNewSources(element);
}

function noteNewSources(player: Node | null): void {
  if (player instanceof HTMLMediaElement && !player.hasAttribute("src")) stalePlayers.add(player);
}

/** Call it before a player's children change, and the result after. */
export function watchSources(player: HTMLMediaElement): () => void {
  const sources = (): string => [...player.querySelectorAll("source")].map(({ src }) => src).join(" ");
  const before = sources();
  return () => sources() !== before && noteNewSources(player);
}

export function reloadPlayers(): void {
  for (const player of stalePlayers) player.load();
  stalePlayers.clear();
}
