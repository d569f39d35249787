import { HEAD_ATTRIBUTE, slotOf } from "../../shared/head.js";
import { CONTENT } from "../../shared/markup.js";
import { isAbandoned } from "../state/tracking.js";
import { describe, UsageError } from "../util/errors.js";
import { normalizeChild } from "../view/element.js";
import { hash } from "../view/hash.js";
import { staticHtml } from "../view/html.js";
import { type Child, type VChild, VComponent, VElement, VGroup, VTemplate } from "../view/nodes.js";
import { type Context, ROUTER_PARAMS } from "./context.js";
import type { Instance } from "./instance.js";

const HEAD_TAGS = /^(title|meta|link|style|script|noscript)$/;

interface HeadElement {
  key: string;
  slot: string | undefined;
  html: string;
}

/** What one `<Head>` has rendered. */
interface HeadPart {
  lang: string | undefined;
  title: string | undefined;
  elements: HeadElement[];
}

/** What all of a page's `<Head>`s come to. */
export interface MergedHead extends HeadPart {
  /** The `<Head>` that gave the title. */
  titleOwner: Instance | undefined;
  /** It changes with any of the rest. */
  hash: string;
}

/**
 * Puts its children into the document's `<head>` for as long as it is rendered. For the title, the language, a meta
 * `name` or `property`, and the canonical link, the innermost `Head` wins.
 *
 * @example
 * ```tsx
 * import { Head } from "rxxxt";
 *
 * export const Article = ({ title }: { title: string }) => (
 *   <article>
 *     <Head lang="fr">
 *       <title>{title}</title>
 *       <meta property="og:title" content={title} />
 *     </Head>
 *     <h1>{title}</h1>
 *   </article>
 * );
 * ```
 */
export function Head({ lang, children }: { lang?: string; children?: Child }, context: Context): null {
  if (typeof (lang ?? "") !== "string")
    throw new UsageError(`its lang is ${describe(lang)}. Write <Head lang="fr">.`);
  const part: HeadPart = { lang: lang || undefined, title: undefined, elements: [] };
  for (const element of elementsIn(normalizeChild(children))) {
    const { shape, values } = element;
    const attribute = (name: string): string | undefined => values[shape.indexOf(name)] as string | undefined;
    if (shape.tag === "title") part.title = attribute(CONTENT);
    else {
      const markup = staticHtml(element, "<Head>");
      // A nonce differs from request to request, and must not make this another element.
      const key = hash(markup.replace(/ nonce="[^"]*"/, ""));
      const html = `${shape.tagStart} ${HEAD_ATTRIBUTE}="${key}"${markup.slice(shape.tagStart.length)}`;
      part.elements.push({ key, slot: slotOf(shape.tag, attribute), html });
    }
  }
  const { instance } = context;
  instance.tree.heads ??= new Heads();
  if (!isAbandoned()) instance.tree.heads.set(instance, part);
  return null;
}

function elementsIn(content: VChild): VElement[] {
  if (content === null || (typeof content === "string" && content.trim() === "")) return [];
  if (content instanceof VTemplate) return elementsIn(content.unfold());
  if (content instanceof VGroup) return content.children.flatMap(elementsIn);
  if (content instanceof VComponent)
    throw new UsageError(`it holds <${content.type.name}>. Let that component render a <Head> of its own.`);
  if (content instanceof VElement && HEAD_TAGS.test(content.shape.tag)) return [content];
  const found = content instanceof VElement ? `<${content.shape.tag}>` : "text or raw markup";
  throw new UsageError(`it holds ${found}. Use <title>, <meta>, <link>, <style>, <script> or <noscript>.`);
}

/** The `<Head>`s of one page. */
export class Heads {
  readonly #parts = new Map<Instance, HeadPart>();
  #merged: MergedHead | undefined;

  set(owner: Instance, part: HeadPart): void {
    this.#parts.set(owner, part);
    this.#merged = undefined;
  }

  /** It is undefined while the page has no `<Head>`. Read it after a commit. */
  get merged(): MergedHead | undefined {
    for (const owner of this.#parts.keys())
      if (owner.isUnmounted && this.#parts.delete(owner)) this.#merged = undefined;
    if (this.#parts.size > 0) this.#merged ??= this.#merge();
    return this.#merged;
  }

  #merge(): MergedHead {
    const ranked = [...this.#parts]
      .map(([owner, part]) => ({ owner, part, rank: rankOf(owner) }))
      .sort((one, other) => one.rank.map((step, at) => step - other.rank[at]).find(Boolean) ?? 0);
    const winners = new Map(
      ranked.flatMap(({ part }) => part.elements.map(({ slot }) => [slot, part] as const)),
    );
    // One `<Head>` may fill a slot several times, as with "og:image".
    const kept = ranked.flatMap(({ part }) =>
      part.elements.filter(({ slot }) => !slot || winners.get(slot) === part),
    );
    const elements = [...new Map(kept.map((element) => [element.key, element])).values()];
    const titled = ranked.findLast(({ part }) => part.title !== undefined);
    const title = titled?.part.title;
    const lang = ranked.findLast(({ part }) => part.lang)?.part.lang;
    const summary = JSON.stringify([title, lang, elements.map(({ key }) => key)]);
    return { lang, title, titleOwner: titled?.owner, elements, hash: hash(summary) };
  }
}

/** A route's page is inside all that its layouts render, however deep. Depth comes next, and then document order. */
function rankOf(owner: Instance): number[] {
  let outlets = 0;
  const indexes: number[] = [];
  for (let at = owner; at.parent; at = at.parent) {
    indexes.unshift(at.parent.embedded.indexOf(at));
    if (at.parent.services?.has(ROUTER_PARAMS)) outlets++;
  }
  return [outlets, owner.depth, ...indexes];
}
