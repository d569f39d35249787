/** Records what the user saw when an event happened, so that the server never runs it on something else. */
import { elementFingerprint, type Fingerprint, textFingerprint, toSighting } from "../shared/fingerprint.js";
import { IGNORE_ATTRIBUTE } from "../shared/markup.js";
import { type EventView, MAX_ALIASES, type Patch } from "../shared/protocol.js";
import { features } from "./features.js";
import { type ElementMirror, isElement, mirrorOf, tagOf } from "./mirror.js";

export interface Snapshot {
  view: EventView;
  /** The number of changes to the content before it was taken. */
  revision: number;
}

let cache = new WeakMap<object, Fingerprint>();
let revision = 0;
let lastPatch = 0;
let shownUrl = "";
let aliases: [string, string][] = [];

/** Call it for each patch that has been applied. `url` is the path and query that the content belongs to. */
export function noteShown(patch: Patch, changed: Set<Element>, url: string): void {
  if (patch.html !== undefined) cache = new WeakMap();
  for (const element of changed) cache.delete(element);
  if (patch.ops || patch.html !== undefined) revision++;
  lastPatch = patch.n;
  shownUrl = url;
  aliases = [...aliases, ...(patch.aliases ?? [])].slice(-MAX_ALIASES);
}

/** The next session numbers its patches anew. */
export function forgetSession(): void {
  lastPatch = 0;
}

export function fingerprintOf({ node, attributes, children }: ElementMirror): Fingerprint {
  const parts = (): Fingerprint[] =>
    children.flatMap((child) =>
      isElement(child)
        ? fingerprintOf(child)
        : child.node instanceof Text
          ? textFingerprint(child.text ?? "")
          : [],
    );
  const fingerprint =
    cache.get(node) ??
    elementFingerprint(
      tagOf(node),
      (name) => attributes.get(name),
      attributes.has(IGNORE_ATTRIBUTE) ? [] : parts(),
    );
  cache.set(node, fingerprint);
  return fingerprint;
}

/** While an event is replayed, this holds what the user saw of its elements when it first happened. */
export const pinnedSnapshots: Map<Element | undefined, Snapshot> = new Map();

/** `element` has the handler. It is absent for a window event. */
export function takeSnapshot(element: Element | undefined): Snapshot {
  const pinned = pinnedSnapshots.get(element);
  if (pinned) return pinned;
  const view: EventView = { url: shownUrl, path: [], headings: features.recovery?.headingsOf(element) };
  for (let mirror = mirrorOf(element ?? null); mirror; mirror = mirror.parent) {
    const { node, parent } = mirror;
    const siblings = (parent?.children ?? [mirror]).filter(
      (other): other is ElementMirror => isElement(other) && tagOf(other.node) === tagOf(node),
    );
    const index = siblings.indexOf(mirror);
    // A patch has removed the element.
    if (index < 0) break;
    // No patch lists the root among the elements that it changed.
    if (!parent) cache.delete(node);
    view.path.push(toSighting(siblings.map(fingerprintOf), index));
  }
  return { view, revision };
}

/** Completes a view as its event is sent. The server checks nothing if neither side has changed the page since. */
export const viewToSend = (snapshot: Snapshot): EventView =>
  snapshot.revision === revision && snapshot.view.url === shownUrl
    ? { ...snapshot.view, asOf: lastPatch }
    : { ...snapshot.view, aliases };
