import { parseStyle, styleOf } from "../../core.js";

/** Writes an attribute. For a class or a style, it writes only what the server changed. */
export function mergeAttribute(
  element: Element,
  name: string,
  old: string | undefined,
  value: string | null,
): void {
  if (name === "class") mergeClasses(element, old, value);
  else if (name === "style") mergeStyle(element, old, value);
  else if (value === null) element.removeAttribute(name);
  else element.setAttributeNode(parseAttribute(element, name, value));
}

/** The parser knows the namespace of "xlink:href", and takes "@click", which older browsers refuse in a call. */
function parseAttribute(element: Element, name: string, value: string): Attr {
  const template = document.createElement("template");
  template.innerHTML = `<${element instanceof HTMLElement ? "p" : "svg"} ${name}>`;
  const attribute = (template.content.firstChild as Element).attributes[0].cloneNode() as Attr;
  attribute.value = value;
  return attribute;
}

function mergeClasses({ classList }: Element, old: string | undefined, value: string | null): void {
  const before: string[] = old?.match(/\S+/g) ?? [];
  const after: string[] = value?.match(/\S+/g) ?? [];
  classList.remove(...before.filter((name) => !after.includes(name)));
  classList.add(...after.filter((name) => !before.includes(name)));
}

function mergeStyle(element: Element, old: string | undefined, value: string | null): void {
  const [before, after] = [old, value].map(parseStyle);
  const style = styleOf(element);
  // A shorthand with var() in it cannot be read property by property.
  if ([...after].some((name) => !after.getPropertyValue(name))) style.cssText = value ?? "";
  else {
    const describe = (from: CSSStyleDeclaration, name: string): string =>
      from.getPropertyValue(name) + from.getPropertyPriority(name);
    for (const name of new Set([...before, ...after])) {
      if (describe(before, name) === describe(after, name)) continue;
      style.setProperty(name, after.getPropertyValue(name), after.getPropertyPriority(name));
    }
  }
  // RunningChecksum it first makes Chromium write the attribute out, or it would come back empty.
  if (value === null && element.getAttribute("style") === "") element.removeAttribute("style");
}
