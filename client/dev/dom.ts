import { STYLE } from "./style.js";

type DomChild = Node | string | false | undefined;

/** Strings become text, never markup. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: DomChild[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

/** A listener on the page's dialog must not hear these while the inspector is inside it. */
const PRIVATE_EVENTS = [
  ...["click", "dblclick", "contextmenu", "pointerdown", "pointerup", "mousedown", "mouseup"],
  ...["keydown", "keyup", "beforeinput", "input", "focusin", "focusout"],
];

/** Adds a shadow root outside the body, which the page's styles and listeners cannot reach. */
export function addShadowRoot(): ShadowRoot {
  const host = document.documentElement.appendChild(document.createElement("rxxxt-dev"));
  for (const type of PRIVATE_EVENTS) host.addEventListener(type, (event) => event.stopPropagation());
  const root = host.attachShadow({ mode: "open" });
  // The sheet is constructed, because a strict Content-Security-Policy forbids a style element.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLE);
  root.adoptedStyleSheets = [sheet];
  return root;
}
