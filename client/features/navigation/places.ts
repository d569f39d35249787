/** Remembers, for each history entry, what a browser restores on Back: scroll positions and typed values. */
import { BOUND_ATTRIBUTE, HANDLER_PREFIX } from "../../../shared/markup.js";
import { mirrorOf, unclobbered } from "../../core.js";
import type { Field } from "../../fields.js";

/** Maps the selector of each scrolled pane to its position. The window's selector is "". */
export type Positions = Record<string, [left: number, top: number]>;

export interface Place {
  positions: Positions;
  /** What the user has entered, by selector. It is never written to storage. */
  fields?: [selector: string, name: string, value: string | boolean | string[]][];
}

const STORAGE_KEY = "rxxxt-scroll";
/** A browser keeps about this many history entries for a tab. */
const MAX_PLACES = 50;

/** The oldest is first. */
const places = new Map<number, Place>(storedPlaces());

function storedPlaces(): [number, Place][] {
  try {
    return [...new Map<number, Place>(JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]"))];
  } catch {
    return [];
  }
}

/** Keeps the positions for a reload, or for a return from another site. */
export function storePlaces(): void {
  const own = [...places].map(([entry, { positions }]): [number, Place] => [entry, { positions }]);
  const others = storedPlaces().filter(([entry]) => !places.has(entry));
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...others, ...own].slice(-MAX_PLACES)));
  } catch {
    // Where storage is blocked, the browser still restores the window of the last entry.
  }
}

export function savePlace(entry: number, place: Place): void {
  places.delete(entry);
  places.set(entry, place);
  if (places.size > MAX_PLACES) forgetPlace(places.keys().next().value as number);
}

export function forgetPlace(entry: number): void {
  places.delete(entry);
}

export function forgetFields(): void {
  for (const place of places.values()) place.fields = undefined;
}

/** `entry` must be the current one. Earlier releases kept the window's position in its state. */
export function recallPlace(entry: number): Place | undefined {
  const position = history.state?.rxxxtScroll;
  return places.get(entry) ?? (position && { positions: { "": position } });
}

export const scrolledPanes = (): Element[] =>
  [...document.querySelectorAll("body,body *")].filter((element) => {
    const pane = unclobbered(element);
    return element !== document.scrollingElement && (pane.scrollTop || pane.scrollLeft);
  });

function selectorOf(element: Element): string {
  const { id, localName, parentElement } = unclobbered(element);
  if (id && document.getElementById(id) === element) return `[id=${JSON.stringify(id)}]`;
  if (!parentElement) return ":root";
  const alike = [...unclobbered(parentElement).children].filter(
    (sibling) => unclobbered(sibling).localName === localName,
  );
  return `${selectorOf(parentElement)}>${localName.replace(/[^\w-]/g, "\\$&")}:nth-of-type(${alike.indexOf(element) + 1})`;
}

/** The server knows nothing of such a field until a submit, so its value can change without an event. */
function isBrowsersOwn(field: Field): boolean {
  if (/^(password|file|hidden)$/.test(field.type) || field.matches(`[${BOUND_ATTRIBUTE}],[autocomplete=off]`))
    return false;
  if (mirrorOf(field.form)?.attributes.get("autocomplete") === "off") return false;
  return !field.closest(`[${HANDLER_PREFIX}input],[${HANDLER_PREFIX}change]`);
}

/** Returns undefined for a field that the user has not changed. */
function enteredValue(field: Field): string | boolean | string[] | undefined {
  if (field instanceof HTMLSelectElement) {
    const hasDefault = field.multiple || field.querySelector("[selected]");
    const isChanged = hasDefault
      ? [...field.options].some((option) => option.selected !== option.defaultSelected)
      : field.selectedIndex > 0;
    return isChanged ? [...field.selectedOptions].map(({ value }) => value) : undefined;
  }
  if (field instanceof HTMLInputElement && /^(checkbox|radio)$/.test(field.type))
    return field.checked === field.defaultChecked ? undefined : field.checked;
  return field.value === field.defaultValue ? undefined : field.value;
}

export function readPlace(): Place {
  const positions: Positions = { "": [scrollX, scrollY] };
  for (const pane of scrolledPanes())
    positions[selectorOf(pane)] = [unclobbered(pane).scrollLeft, unclobbered(pane).scrollTop];
  const fields: Place["fields"] = [];
  for (const field of document.querySelectorAll<Field>("input,select,textarea")) {
    const value = enteredValue(field);
    if (value !== undefined && isBrowsersOwn(field)) fields.push([selectorOf(field), field.name, value]);
  }
  return { positions, fields };
}

/** Only a field that `isNew` gets its value back. One of the layout has been in use since. */
export function restoreFields({ fields = [] }: Place, isNew: (field: Field) => boolean): void {
  for (const [selector, name, value] of fields) {
    const field = document.querySelector<Field>(selector);
    if (field?.name !== name || !isNew(field) || !isBrowsersOwn(field)) continue;
    if (typeof value === "string") field.value = value;
    else if (typeof value === "boolean") (field as HTMLInputElement).checked = value;
    else
      for (const option of field.querySelectorAll("option")) option.selected = value.includes(option.value);
  }
}
