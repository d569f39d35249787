/** Loads a new page's stylesheets before its content shows. */
import { INSERT, type Patch, REPLACE_RAW, SET_ATTRIBUTE } from "../../../shared/protocol.js";
import { mirrorOf } from "../../core.js";
import type { Mirror } from "../../mirror.js";

/** A stylesheet that takes longer than this no longer holds up the page. */
const TIMEOUT_MS = 10_000;
const STYLESHEETS = "link[rel~=stylesheet i][href]:not([rel~=alternate i],[disabled])";

export interface Stylesheets {
  isLoading(): boolean;
  loaded: Promise<unknown>;
  /** Call it right after the patch. */
  handOver(): void;
}

/** Returns the stylesheet links that a patch brings. The elements are inert. */
function linksIn({ html = "", ops = [], head }: Patch): HTMLLinkElement[] {
  const template = document.createElement("template");
  const inserted = ops.map((op) => (op[0] === INSERT || op[0] === REPLACE_RAW ? op[2] : ""));
  const parse = (markup: string): HTMLLinkElement[] => {
    template.innerHTML = /<link\s/i.test(markup) ? markup : "";
    return [...template.content.querySelectorAll<HTMLLinkElement>(STYLESHEETS)];
  };
  // A resync and the head keep the links that the page has already.
  const isNew = (link: Element): boolean => !pageLinks().some((other) => other.isEqualNode(link));
  const inHead = head?.elements.map(([, markup]) => markup).join("") ?? "";
  return [...parse(inHead + html).filter(isNew), ...inserted.flatMap(parse)];
}

/** A link that stays in the page gets only a new `href`. */
function changedLinksIn({ ops = [] }: Patch): HTMLLinkElement[] {
  return ops.flatMap((op) => {
    if (op[0] !== SET_ATTRIBUTE || op[2] !== "href" || !op[3]) return [];
    const mirror = op[1].reduce<Mirror | undefined>(
      (above, step) => above?.children?.[step],
      mirrorOf(document.body),
    );
    if (!(mirror?.node instanceof HTMLLinkElement && mirror.node.matches(STYLESHEETS))) return [];
    const link = mirror.node.cloneNode() as HTMLLinkElement;
    link.href = op[3];
    return link;
  });
}

const whenLoaded = (link: HTMLLinkElement): Promise<unknown> =>
  new Promise((resolve) => {
    link.addEventListener("load", resolve);
    link.addEventListener("error", resolve);
    setTimeout(resolve, TIMEOUT_MS);
  });

const pageLinks = (): HTMLLinkElement[] => [...document.querySelectorAll<HTMLLinkElement>(STYLESHEETS)];

/**
 * Each stylesheet is loaded by a copy of its link that applies to no medium. After the patch, the copy stands in
 * until the page's own link has loaded, which takes a new request if the file may not be cached.
 */
export function loadStylesheets(patches: Patch[], pageUrl: URL): Stylesheets {
  const base = document.querySelector("base[href]") ? document.baseURI : pageUrl;
  const copies = patches
    .flatMap((patch) => [...linksIn(patch), ...changedLinksIn(patch)])
    .filter(({ media }) => !media || globalThis.matchMedia?.(media).matches)
    .flatMap((link) => {
      const copy = document.createElement("link");
      for (const name of ["rel", "crossorigin", "integrity", "referrerpolicy", "nonce"])
        if (link.hasAttribute(name)) copy.setAttribute(name, link.getAttribute(name) as string);
      copy.media = "not all";
      copy.setAttribute("fetchpriority", "high");
      try {
        copy.href = new URL(link.getAttribute("href") as string, base).href;
      } catch {
        return [];
      }
      return copy;
    });
  const before = new Map(pageLinks().map((link) => [link, link.href]));
  let isLoading = copies.length > 0;
  const loaded = Promise.all(copies.map(whenLoaded)).then(() => {
    isLoading = false;
  });
  document.head.append(...copies);
  return {
    isLoading: () => isLoading,
    loaded,
    handOver(): void {
      for (const copy of copies) {
        const own = pageLinks().find(
          (link) => link.href === copy.href && !copies.includes(link) && before.get(link) !== link.href,
        );
        if (!own) copy.remove();
        else {
          copy.media = own.media;
          void whenLoaded(own).then(() => copy.remove());
        }
      }
    },
  };
}
