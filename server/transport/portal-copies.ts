import { ELEMENT_FEATURES } from "../../shared/elements.js";

const TEMPLATE_TAG = /<(\/?)template(?: [^>]*)?>/g;

/** A portal's children stand in a `template`, which only a script can show. This returns a copy for scripts off. */
export function portalCopies(html: string): string {
  const starts: (number | undefined)[] = [];
  let copies = "";
  for (const { 0: tag, 1: slash, index } of html.matchAll(TEMPLATE_TAG)) {
    if (!slash)
      starts.push(tag.startsWith(`<template ${ELEMENT_FEATURES.portal}`) ? index + tag.length : undefined);
    else {
      const content = html.slice(starts.pop() ?? index, index);
      // With scripts on, such an end tag would let the rest of the copy out.
      if (!/<\/noscript/i.test(content)) copies += content;
    }
  }
  return `<noscript ${ELEMENT_FEATURES.portal}>${copies}</noscript>`;
}
