/// <reference lib="dom" preserve="true" />
import { queryAllByLabelText, queryAllByRole, queryAllByText } from "@testing-library/dom";
import { describe } from "../util/errors.js";
import { plainTextOf } from "./markup.js";
import { topmostModal } from "./top-layer.js";

/** Finds elements as a user would. A string is the whole text, and a RegExp any part of it. */
export type Query = { within?: Target } & (
  | { role: string; name?: string | RegExp }
  | { label: string | RegExp }
  | { text: string | RegExp }
);

/** A CSS selector, a query, or an element that was found before. */
export type Target = string | Query | Element;

const isElement = (target: Target): target is Element => (target as Element | undefined)?.nodeType === 1;

export function nameOf(target: Target): string {
  if (typeof target === "string") return JSON.stringify(target);
  if (isElement(target)) return `the <${target.localName}> that was found before`;
  const parts = Object.entries(target).map(
    ([name, value]) => `${name}: ${value instanceof RegExp ? value : nameOf(value as Target)}`,
  );
  return `{ ${parts.join(", ")} }`;
}

/** `one` finds the element that a query is `within`. */
export function findAll(document: Document, target: Target, one: (target: Target) => Element): Element[] {
  if (typeof target === "string") return [...document.querySelectorAll(target)];
  if (isElement(target)) return document.contains(target) ? [target] : [];
  const scope = (target?.within ? one(target.within) : document.body) as HTMLElement;
  if (target && typeof target === "object") {
    if ("role" in target) {
      const reachable = topmostModal(document) ?? document;
      return queryAllByRole(scope, target.role, { name: target.name }).filter((found) =>
        reachable.contains(found),
      );
    }
    if ("label" in target) return queryAllByLabelText(scope, target.label);
    if ("text" in target) return queryAllByText(scope, target.text);
  }
  throw new TypeError(
    `A target is a selector, { role, name }, { label } or { text }, and this is ${describe(target)}.`,
  );
}

/** A query by role skips hidden elements. This returns the first that it would otherwise match. */
export function findHidden(
  document: Document,
  target: Target,
  one: (target: Target) => Element,
): Element | undefined {
  if (typeof target === "string" || isElement(target) || !("role" in target)) return undefined;
  const { role, name, within } = target;
  const isName = (text: string): boolean => (name instanceof RegExp ? text.search(name) >= 0 : text === name);
  return queryAllByRole((within ? one(within) : document.body) as HTMLElement, role, {
    hidden: true,
    // An element that is itself hidden has no accessible name.
    name: (computed, element) =>
      name === undefined || isName(computed || (element.getAttribute("aria-label") ?? plainTextOf(element))),
  })[0];
}
