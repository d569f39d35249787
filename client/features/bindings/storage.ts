import { type BrowserValue, isBrowserValue } from "../../../shared/bindings.js";

/** An item of localStorage is `[FORMAT_VERSION, { key: value }]`, with the keys that were ever written. */
const FORMAT_VERSION = 1;

export const storageKey = (name: string): string => `rxxxt:state:${name}`;

/** Returns an empty map if the storage is blocked or the item is damaged. */
function readItem(name: string): Map<string, unknown> {
  try {
    const [version, values] = JSON.parse(localStorage.getItem(storageKey(name)) as string);
    return new Map(version === FORMAT_VERSION ? Object.entries(values) : []);
  } catch {
    return new Map();
  }
}

export function readStored(name: string, key: string, initial: BrowserValue): BrowserValue {
  const stored = readItem(name).get(key);
  if (!isBrowserValue(stored)) return initial;
  // A value of another type is from a release in which the key meant something else.
  return stored === null || initial === null || typeof stored === typeof initial ? stored : initial;
}

export function writeStored(name: string, key: string, value: BrowserValue): void {
  const values = Object.fromEntries(readItem(name).set(key, value));
  try {
    localStorage.setItem(storageKey(name), JSON.stringify([FORMAT_VERSION, values]));
  } catch {
    // The storage is blocked or full. The value still holds for this page.
  }
}
