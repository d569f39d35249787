import {
  CHECKSUM_CLOSE,
  CHECKSUM_COMMENT,
  CHECKSUM_OPEN,
  CONTENT,
  extendChecksum,
  hasUnparsedContent,
  IGNORE_ATTRIBUTE,
  IMPLIED_ATTRIBUTE,
  isTextOnly,
  RAW_END_COMMENT,
  RAW_START_COMMENT,
} from "../shared/markup.js";

/**
 * A mirror holds a server-rendered node and its last rendered values. Patches find nodes through the tree of
 * mirrors, so nodes that other scripts add or move shift no path.
 */
export interface Mirror {
  node: ChildNode;
  /** The data of a text or comment, or the HTML of raw markup. */
  text?: string;
  /** Raw markup lies between `node` and this. For the root, the content ends before it. */
  end?: ChildNode;
  attributes?: Map<string, string>;
  children?: Mirror[];
  /** The parent in the render, wherever a script has moved the node. */
  parent?: ElementMirror;
}

export interface ElementMirror extends Mirror {
  node: Element;
  attributes: Map<string, string>;
  children: Mirror[];
}

/** The running checksum of what has been read. */
export interface RunningChecksum {
  checksum: number;
}

const mirrors = new WeakMap<object, ElementMirror>();

export const mirrorOf = (element: object | null): ElementMirror | undefined => mirrors.get(element as object);

export const isElement = (mirror: Mirror): mirror is ElementMirror => mirror.attributes !== undefined;

export const isComment = (node: Node): boolean => node instanceof Comment;

const FORM_MEMBERS: ProxyHandler<HTMLFormElement> = {
  get(form: HTMLFormElement, name: string | symbol): unknown {
    const member = Reflect.get(HTMLFormElement.prototype, name, form);
    return typeof member === "function" ? member.bind(form) : member;
  },
  set: (form, name, value) => Reflect.set(HTMLFormElement.prototype, name, value, form),
};

/**
 * Avoids DOM clobbering: a form's fields hide its members of the same name, such as `firstChild`. Use members
 * through this wherever a node may be a form. The result is no node, so do not compare it or pass it to the DOM.
 */
export const unclobbered = <Target>(node: Target): Target =>
  node instanceof HTMLFormElement ? (new Proxy(node, FORM_MEMBERS) as Target) : node;

/** The children of a portal's template stand before this comment, in its target. */
export const portalEnds: WeakMap<Node, ChildNode> = new WeakMap();

export const containerOf = (node: Node): Node =>
  node instanceof HTMLTemplateElement ? (portalEnds.get(node)?.parentNode ?? node.content) : node;

export const parentOf = (node: Node | undefined): Node | null | undefined => unclobbered(node)?.parentNode;

export const nextOf = (node: Node): ChildNode | null => unclobbered(node).nextSibling;

export const tagOf = (element: Element): string => unclobbered(element).localName;

export const styleOf = (element: Element): CSSStyleDeclaration => unclobbered(element as HTMLElement).style;

export const selectAround = (element: Element): HTMLSelectElement | null =>
  unclobbered(element).closest("select");

export function adopt(parent: ElementMirror, children: Mirror[]): void {
  parent.children = children;
  for (const child of children) child.parent = parent;
}

export function remove(node: Node): void {
  unclobbered(node as ChildNode).remove();
}

/** Returns the node of a mirror, or all nodes of a raw range. */
export function nodesOf({ node, end }: Mirror): ChildNode[] {
  const nodes = [node];
  if (end && end.parentNode === node.parentNode)
    for (let next = nextOf(node); next; next = next === end ? null : nextOf(next)) nodes.push(next);
  return nodes;
}

/** Mirrors the nodes from `first` on. */
export function read(first: ChildNode | null, running: RunningChecksum, end?: Node): Mirror[] {
  const found: Mirror[] = [];
  const step = (size: number): void => {
    running.checksum = extendChecksum(running.checksum, size);
  };
  for (let node = first, next: ChildNode | null; node && node !== end; node = next) {
    next = nextOf(node);
    if (node instanceof CharacterData) {
      const mirror: Mirror = { node, text: node.data };
      if (!isComment(node)) step(node.length);
      else if (!node.data) {
        // An empty comment only keeps two texts apart for the parser.
        remove(node);
        continue;
      } else {
        step(CHECKSUM_COMMENT);
        if (node.data === RAW_START_COMMENT) next = readRaw(mirror, end);
      }
      found.push(mirror);
    } else if (node instanceof Element) {
      // These hidden inputs are for form posts without JavaScript, and are not part of the render.
      if (node instanceof HTMLInputElement && node.name.startsWith("_rxxxt")) {
        remove(node);
        continue;
      }
      if (unclobbered(node).hasAttribute(IMPLIED_ATTRIBUTE)) {
        for (const row of read(node.firstChild, running)) found.push(row);
        continue;
      }
      step(CHECKSUM_OPEN);
      found.push(readElement(node, running));
      step(CHECKSUM_CLOSE);
    }
  }
  return found;
}

/** Returns the node after the range. Markup with an unclosed tag has swallowed its end, and gets a new one. */
function readRaw(mirror: Mirror, limit: Node | undefined): ChildNode | null {
  let last = mirror.node;
  let html = "";
  for (let node = last.nextSibling; node && node !== limit; node = nextOf(node)) {
    if (isComment(node) && node.nodeValue === RAW_END_COMMENT) {
      mirror.end = node;
      break;
    }
    html += node instanceof Element ? unclobbered(node).outerHTML : node.nodeValue;
    last = node;
  }
  mirror.end ??= unclobbered(parentOf(last))?.insertBefore(new Comment(RAW_END_COMMENT), nextOf(last));
  mirror.text = html;
  return mirror.end?.nextSibling ?? null;
}

function readElement(node: Element, running: RunningChecksum): ElementMirror {
  const element = unclobbered(node);
  const tag = element.localName;
  const attributes = new Map<string, string>();
  for (const name of element.getAttributeNames()) attributes.set(name, element.getAttribute(name) as string);
  const mirror: ElementMirror = { node, attributes, children: [] };
  if (isTextOnly(tag)) attributes.set(CONTENT, node.textContent as string);
  // The parser of patches has scripts off, and so has made elements here that must not come alive.
  else if (hasUnparsedContent(tag)) {
    if (node.firstElementChild) node.textContent = "";
  } else
    mirror.children = read(
      containerOf(element).firstChild,
      attributes.has(IGNORE_ATTRIBUTE) ? { checksum: 0 } : running,
    );
  adopt(mirror, mirror.children);
  mirrors.set(node, mirror);
  return mirror;
}

export function readRoot(first: ChildNode | null, end: ChildNode, running: RunningChecksum): ElementMirror {
  const root = {
    node: document.body,
    end,
    attributes: new Map(),
    children: read(first, running, end),
  };
  adopt(root, root.children);
  mirrors.set(root.node, root);
  return root;
}

// Nothing loads or runs in this document. Scripts that are parsed here never run, wherever they go.
const inert = document.createElement("template").content.ownerDocument;

/** Parses HTML as the children of an element like `parent`, and returns the first node. */
export function parseIn(parent: Element, html: string): ChildNode | null {
  const context = unclobbered(inert.createElementNS(unclobbered(parent).namespaceURI, tagOf(parent)));
  context.innerHTML = html;
  return containerOf(context).firstChild;
}
