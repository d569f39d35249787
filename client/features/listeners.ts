/** Installs the listeners of `addWindowEvent` and `addQuerySelectorEvent`. */
import type { PageListener } from "../../shared/protocol.js";
import { announceError, defineFeature, handle, parseHandler, unclobbered } from "../core.js";

let pageListeners: AbortController | undefined;

function setPageListeners(listeners: PageListener[]): void {
  pageListeners?.abort();
  pageListeners = new AbortController();
  const { signal } = pageListeners;
  for (const [selector, type, handler] of listeners) {
    const options = { signal, passive: !parseHandler(handler)[1].preventDefault && type !== "submit" };
    if (selector === null) {
      addEventListener(type, (event) => handle(event, undefined, handler), options);
      continue;
    }
    try {
      document.querySelector(selector);
    } catch {
      announceError(`addQuerySelectorEvent() got "${selector}", which is not a selector.`);
      continue;
    }
    // While it captures, the document sees every event, and can still give the element a listener for it.
    const listener = (event: Event): void => {
      const element = event.currentTarget as Element;
      if (unclobbered(element).matches(selector)) handle(event, element, handler);
    };
    const equip = (event: Event): void => {
      for (const target of event.composedPath()) {
        if (target instanceof Element && unclobbered(target).matches(selector))
          unclobbered(target).addEventListener(type, listener, options);
      }
    };
    document.addEventListener(type, equip, { capture: true, signal });
  }
}

defineFeature("listeners", { onPatch: ({ listeners }) => listeners && setPageListeners(listeners) });
