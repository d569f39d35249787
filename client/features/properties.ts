/** `prop:name`. Each property of a custom element travels as an attribute that holds `[name, value]`. */
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { defineFeature, mirrorOf, runGuarded } from "../core.js";

/** The attributes that have been applied to each element. */
const applied = new WeakMap<Element, Set<string>>();
/** The elements that have properties, and that the browser has yet to upgrade. */
const early = new Set<Element>();
const awaitedTags = new Set<string>();

const isUpgraded = (element: Element): boolean =>
  element instanceof (customElements.get(element.localName) ?? Function);

function assign(element: Element, name: string, value: unknown): void {
  // A value from before the upgrade would hide the setter of the element's class.
  if (name in Object.getPrototypeOf(element)) Reflect.deleteProperty(element, name);
  runGuarded(() => Object.assign(element, { [name]: value }));
}

function update(element: Element): void {
  const before = applied.get(element) ?? new Set();
  const current = [...(mirrorOf(element)?.attributes ?? [])]
    .filter(([name]) => name.startsWith(`${ELEMENT_FEATURES.properties}:`))
    .map(([, json]) => json);
  applied.set(element, new Set(current));
  const removed = [...before]
    .filter((json) => !current.includes(json))
    .map((json): [string, unknown] => [JSON.parse(json)[0], undefined]);
  const added = current.filter((json) => !before.has(json)).map((json) => JSON.parse(json));
  for (const [name, value] of new Map<string, unknown>([...removed, ...added])) assign(element, name, value);

  const tag = element.localName;
  if (isUpgraded(element)) return;
  early.add(element);
  if (awaitedTags.size < awaitedTags.add(tag).size) void customElements.whenDefined(tag).then(updateUpgraded);
}

/** An upgrade runs field initializers, which overwrite the values. So they are all set again. */
function updateUpgraded(): void {
  for (const element of early) {
    if (!element.isConnected) early.delete(element);
    if (!isUpgraded(element)) continue;
    early.delete(element);
    applied.delete(element);
    update(element);
  }
}

defineFeature("properties", { onAttribute: update, afterPatch: updateUpgraded });
