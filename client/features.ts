/**
 * The features of the runtime. Each is a file in `features/` that calls `defineFeature`, and has a row in
 * `TRIGGERS`. The build makes each file a script of its own, which loads when a page first uses it.
 */
import { ELEMENT_FEATURES } from "../shared/elements.js";
import { FEATURE_MARKS, HANDLER_PREFIX, LINK_ATTRIBUTE, UPLOAD_ATTRIBUTE } from "../shared/markup.js";
import { INSERT, MOVE, type Patch } from "../shared/protocol.js";
import { ASSET_PREFIX } from "../shared/urls.js";
import { keptDrafts } from "./drafts/edited.js";
import { announceError } from "./emitter.js";
import type { Controlled } from "./features/controlled.js";
import type { Dialog } from "./features/dialog.js";
import type { Filters } from "./features/filters.js";
import type { Focus } from "./features/focus.js";
import type { Forms } from "./features/forms.js";
import type { Leave } from "./features/leave.js";
import type { Navigation } from "./features/navigation.js";
import type { Pending } from "./features/pending.js";
import type { Recovery } from "./features/recovery.js";
import type { Repair } from "./features/repair.js";
import type { Sort } from "./features/sort.js";
import type { Virtual } from "./features/virtual.js";
import { unclobbered } from "./mirror.js";
import type { RenderedTree } from "./page.js";

/** The build replaces this with the hash of the runtime and its features. */
declare const RUNTIME_HASH: string;

export interface Feature {
  /** Runs once, although a document's script and an import may both run the feature's file. */
  onLoad?(): void;
  /** The server added, changed or removed a trigger attribute. The element may not be in the page yet. */
  onAttribute?(element: Element): void;
  /** The patch is about to change the DOM. */
  beforePatch?(patch: Patch): void;
  /** The patch has changed the DOM, but not yet the title. */
  onPatch?(patch: Patch): void;
  /** The patch is fully applied. `changed` holds the elements that it changed, and their ancestors. */
  afterPatch?(changed: Set<Element>): void;
}

interface Trigger {
  /**
   * An element with one of these loads the feature in the background. No two features share one. The default is the
   * feature's entry in `ELEMENT_FEATURES`, if it has one.
   */
  attributes?: string[];
  /** Until the feature has loaded, an event that passes this test for such an element is held, then replayed. */
  events?: Record<string, (event: Event, element: Element) => boolean>;
  /** A patch that passes this test waits for the feature. `text` holds all markup that the patch brings. */
  patch?(patch: Patch, tree: RenderedTree, text: string, name: string): unknown;
  /** The patch is applied even if the feature fails to load. */
  isOptional?: boolean;
}

const hasMark: Trigger["patch"] = (_patch, _tree, text, name) =>
  FEATURE_MARKS[name as keyof typeof FEATURE_MARKS].test(text);

type ElementFeature = keyof typeof ELEMENT_FEATURES;

/** The feature is for the attribute that `ELEMENT_FEATURES` has under its name. */
const BY_ATTRIBUTE: Trigger = {
  patch: (_patch, _tree, text, name) =>
    waiting.has(name as ElementFeature) || text.includes(ELEMENT_FEATURES[name as ElementFeature]),
  isOptional: true,
};

const ACTIVATIONS: Trigger["events"] = {
  click: (event, element) => event.composedPath().includes(element),
  submit: (event, element) => element === event.target || element === (event as SubmitEvent).submitter,
};

/** The feature is for the field of a patch that has its name. */
const BY_FIELD: Trigger = { patch: (patch, _tree, _text, name) => name in patch, isOptional: true };

/** Features are called in this order. */
const TRIGGERS = {
  portal: BY_ATTRIBUTE,
  properties: BY_ATTRIBUTE,
  leave: BY_ATTRIBUTE,
  bindings: { patch: hasMark, isOptional: true },
  controlled: { patch: hasMark },
  filters: { patch: hasMark },
  forms: { patch: hasMark, isOptional: true },
  listeners: { patch: ({ listeners }) => listeners?.length },
  repair: { patch: (patch, tree) => tree.needsRepair(patch) },
  focus: {
    patch: ({ html, ops }) =>
      html !== undefined ||
      ops?.some((op) => op[0] === MOVE || (op[0] === INSERT && / autofocus/i.test(op[2]))),
    isOptional: true,
  },
  navigation: { attributes: [LINK_ATTRIBUTE], patch: ({ url, restore }) => url || restore, isOptional: true },
  head: BY_FIELD,
  flashes: BY_FIELD,
  timezone: BY_FIELD,
  downloads: BY_FIELD,
  dialog: BY_ATTRIBUTE,
  confirm: { ...BY_ATTRIBUTE, events: ACTIVATIONS },
  pending: { ...BY_ATTRIBUTE, events: ACTIVATIONS },
  sort: BY_ATTRIBUTE,
  virtual: BY_ATTRIBUTE,
  visible: BY_ATTRIBUTE,
  scroll: BY_ATTRIBUTE,
  combobox: BY_ATTRIBUTE,
  drag: { attributes: [`${HANDLER_PREFIX}dragend`] },
  recovery: { patch: ({ isStale }) => isStale || keptDrafts.length, isOptional: true },
  hooks: { attributes: ["data-hook"], patch: hasMark, isOptional: true },
  uploads: {
    attributes: [UPLOAD_ATTRIBUTE],
    events: {
      submit: ({ target }, input) =>
        input instanceof HTMLInputElement && input.form === target && !!input.value,
    },
  },
} satisfies Record<string, Trigger>;

type FeatureName = keyof typeof TRIGGERS;
/** The core and other features also call the functions of these features directly. */
type Features = Record<FeatureName, Feature> & {
  repair: Repair;
  forms: Forms;
  dialog: Dialog;
  leave: Leave;
  pending: Pending;
  filters: Filters;
  controlled: Controlled;
  recovery: Recovery;
  focus: Focus;
  navigation: Navigation;
  sort: Sort;
  virtual: Virtual;
};

const triggers = Object.entries(TRIGGERS) as [FeatureName, Trigger][];
const byAttribute = new Map(
  triggers.flatMap((row) =>
    (row[1].attributes ?? [ELEMENT_FEATURES[row[0] as ElementFeature]]).map((name) => [name, row]),
  ),
);

/** The features that have loaded. */
export const features: Partial<Features> = {};
/** The elements that wait for each feature to load. */
const waiting = new Map<FeatureName, Set<Element>>();
let basePath = "";
let failures = 0;

export function setFeatureBasePath(path: string): void {
  basePath = path;
}

export function defineFeature<Name extends FeatureName>(name: Name, feature: Features[Name]): void {
  if (features[name]) return;
  features[name] = feature;
  feature.onLoad?.();
  const elements = waiting.get(name);
  if (!elements) return;
  waiting.delete(name);
  for (const element of elements) feature.onAttribute?.(element);
  feature.afterPatch?.(new Set());
}

export async function loadFeature(name: FeatureName): Promise<void> {
  // A browser caches a failed import, so a retry needs another URL.
  const query = failures ? `?${failures}` : "";
  try {
    await import(`${location.origin}${basePath}${ASSET_PREFIX}${name}.${RUNTIME_HASH}.js${query}`);
  } catch (error) {
    failures++;
    throw error;
  }
}

/** Starts to load the missing features that a patch must wait for. Together they take one round trip. */
export function loadFeaturesFor(patch: Patch, tree: RenderedTree): Promise<void>[] {
  const text = `${patch.html}${patch.ops}${patch.listeners}`;
  return triggers
    .filter(([name, trigger]) => !features[name] && trigger.patch?.(patch, tree, text, name))
    .map(([name, { isOptional }]) => (isOptional ? loadOptional(name) : loadFeature(name)));
}

/** No resync follows such a failure, and what the patch has for the feature is lost. So this tries twice. */
const loadOptional = (name: FeatureName): Promise<void> =>
  loadFeature(name)
    .catch(() => loadFeature(name))
    .catch(reportError);

export function notifyAttribute(element: Element, attribute: string): void {
  const row = byAttribute.get(attribute.split(":", 1)[0]);
  if (!row) return;
  preloadFeature("recovery");
  const [name, { events = {} }] = row;
  if (features[name]) features[name].onAttribute?.(element);
  else {
    waiting.set(name, (waiting.get(name) ?? new Set()).add(element));
    for (const type in events) addEventListener(type, holdEvent, true);
  }
}

/** Loads a feature in the background, after the current patch. */
export function preloadFeature(name: FeatureName): void {
  if (!features[name] && !waiting.has(name)) waiting.set(name, new Set());
}

export function notifyPatch(phase: "beforePatch" | "onPatch", patch: Patch): void {
  for (const [name] of triggers) features[name]?.[phase]?.(patch);
}

export function notifyAfterPatch(changed: Set<Element>): void {
  for (const [name] of triggers) {
    features[name]?.afterPatch?.(changed);
    // If this load fails, the next patch tries again.
    if (waiting.has(name)) loadFeature(name).catch(() => {});
  }
}

/** Stops an event that a missing feature must see, and replays it when the feature has loaded. */
function holdEvent(event: Event): void {
  const row = triggers.find(([name, { events }]) =>
    [...(waiting.get(name) ?? [])].some((element) => events?.[event.type]?.(event, element)),
  );
  if (!row) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  loadFeature(row[0]).then(
    () => replayEvent(event),
    (error) => announceError(`${error}`),
  );
}

export function replayEvent(event: Event): void {
  const { type, target } = event;
  if (type === "submit")
    unclobbered(target as HTMLFormElement).requestSubmit((event as SubmitEvent).submitter);
  else unclobbered(target)?.dispatchEvent(new (event.constructor as typeof Event)(type, event));
}
