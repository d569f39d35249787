/** Works out once for each template how to write its HTML and find its handlers without unfolding it. */
import { CHECKSUM_CLOSE, CHECKSUM_OPEN } from "../../shared/markup.js";
import { createNode, type Props } from "./element.js";
import { escapeHtml } from "./escape.js";
import { type Handler, isHandler, type Signature } from "./handler.js";
import type { Hash } from "./hash.js";
import { HAS_HANDLER, HAS_INNER_HANDLER, type VElement, VGroup, VTemplate } from "./nodes.js";
import { type Attribute, Shape } from "./shape.js";
import {
  childrenOf,
  type ElementPart,
  isElementPart,
  type Part,
  type Template,
  unfoldPart,
} from "./template.js";

export const STATIC_STEP = 0;
export const ATTRIBUTE_STEP = 1;
export const HANDLER_STEP = 2;
export const CHILD_STEP = 3;

/** Static HTML, and then one dynamic part. All steps have every field, so that the writer sees one shape. */
export class Step {
  html = "";
  /** The checksum's steps for that HTML. */
  readonly counts: number[] = [];
  kind: number = STATIC_STEP;
  part: Part = 0;
  /** The child indexes from the template's root to the element that has this attribute or child. */
  path: readonly number[] = [];
  index = 0;
  parentTag = "";
  /** The element's shape with only this attribute. */
  shape: Shape | undefined;
  attribute: Attribute | undefined;
  /** It is known beforehand for an inline handler. */
  signature: Signature | undefined;
}

export interface Plan {
  readonly tag: string;
  /** It is undefined if the root element needs the general HTML writer. */
  readonly steps: readonly Step[] | undefined;
  /** The handlers and the holes for children. It is undefined if only unfolding tells the handler ids. */
  readonly targets: readonly Step[] | undefined;
  /** For each hole whose text would be a node of its own at a fixed place, the path from the root to that node. */
  readonly textPaths: readonly (readonly number[] | undefined)[];
}

export function planOf(template: Template): Plan {
  template.plan ??= {
    tag: Shape.of(template.root.tag).tag,
    steps: isPlain(template.root) ? addElement([new Step()], template.root, []) : undefined,
    targets: targetsIn(template.root, []),
    textPaths: addTextPaths([], template.root, []),
  };
  return template.plan;
}

export function placeAt(root: Hash, path: readonly number[]): Hash {
  let place = root;
  for (let step = 0; step < path.length; step++) place = place.step(undefined, path[step]);
  return place;
}

/** Returns the signature of a handler step, or undefined if its hole holds no handler. */
export function signatureAt(step: Step, values: readonly unknown[]): Signature | undefined {
  if (step.signature) return step.signature;
  const handler = values[step.part as number];
  return isHandler(handler) ? step.shape?.handledBy(handler).last?.signature : undefined;
}

const sampleHandler = (): void => {};

/** Creates an element, without its children, from sample values. That shows what `createNode` does with its props. */
function sampleOf({ tag, props }: ElementPart): [element: VElement | undefined, props: Props] {
  const given: Props = {};
  for (const [prop, part] of Object.entries(props)) {
    const isEvent = Shape.of(tag).with(prop).last?.eventType !== undefined;
    given[prop] = typeof part !== "number" ? unfoldPart(part, []) : isEvent ? sampleHandler : `sample${part}`;
  }
  try {
    return [createNode(tag, given, undefined, false) as VElement, given];
  } catch {
    return [undefined, given];
  }
}

/** Whether the element's HTML is its tag, one attribute for each prop and its children, and nothing else. */
function isPlain(element: ElementPart): boolean {
  const [sample, props] = sampleOf(element);
  if (!sample) return false;
  const { shape, values } = sample;
  if (
    shape.isControl ||
    shape.isTextOnly ||
    shape.isFrozen ||
    shape.dropsFirstNewline ||
    shape.tag === "table"
  )
    return false;
  const expected = Object.entries(props).flatMap(([prop, value]) => {
    const attribute = Shape.of(element.tag).with(prop).last as Attribute;
    const converted = value === null ? null : attribute.convert(value);
    return converted === null ? [] : [{ name: attribute.name, converted }];
  });
  return (
    shape.tag === Shape.of(element.tag).tag &&
    expected.length === values.length &&
    expected.every(
      ({ name, converted }, at) => shape.attributes[at].name === name && values[at] === converted,
    )
  );
}

function propStep(step: Step, tag: string, prop: string, part: Part, path: readonly number[]): Step {
  const shape = Shape.of(tag).with(prop);
  step.kind = shape.last?.eventType === undefined ? ATTRIBUTE_STEP : HANDLER_STEP;
  if (typeof part !== "number")
    step.signature = shape.handledBy(unfoldPart(part, []) as Handler).last?.signature;
  return Object.assign(step, { part, path, shape, attribute: shape.last });
}

const isLiteral = (part: Part): boolean => typeof part === "object" && "literal" in part;

function addElement(steps: Step[], element: ElementPart, path: readonly number[]): Step[] {
  const open = (): Step => steps[steps.length - 1];
  const bare = Shape.of(element.tag);
  open().html += bare.tagStart;
  for (const [prop, part] of Object.entries(element.props)) {
    if (isLiteral(part))
      open().html += attributeHtml(bare.with(prop).last as Attribute, unfoldPart(part, []));
    else {
      const step = propStep(open(), element.tag, prop, part, path);
      steps.push(new Step());
      if (!step.signature) continue;
      step.html += ` ${step.attribute?.name}="`;
      open().html += `${escapeHtml(step.signature.suffix)}"`;
    }
  }
  open().html += ">";
  open().counts.push(CHECKSUM_OPEN);
  const children = childrenOf(element);
  children.forEach((part, index) => {
    const text = isLiteral(part) && unfoldPart(part, []);
    // A text beside a hole or another text may merge with it.
    const isAlone = [children[index - 1], children[index + 1]].every(
      (other) => other === undefined || isElementPart(other),
    );
    if (isElementPart(part) && isPlain(part)) addElement(steps, part, [...path, index]);
    else if (typeof text === "string" && text !== "" && isAlone) {
      open().html += escapeHtml(text);
      open().counts.push(text.length);
    } else {
      Object.assign(open(), { kind: CHILD_STEP, part, path, index, parentTag: bare.tag });
      steps.push(new Step());
    }
  });
  open().html += bare.endTag;
  open().counts.push(CHECKSUM_CLOSE);
  return steps;
}

function addTextPaths(paths: number[][], element: ElementPart, path: readonly number[]): number[][] {
  const children = isPlain(element) ? childrenOf(element) : [];
  for (const [index, part] of children.entries()) {
    if (isElementPart(part)) {
      addTextPaths(paths, part, [...path, index]);
      continue;
    }
    if (typeof part === "number" && children.slice(index + 1, index + 2).every(isElementPart))
      paths[part] = [...path, index];
    // Any other child may be any number of nodes, so those after it have no fixed place.
    break;
  }
  return paths;
}

export function attributeHtml(attribute: Attribute, value: unknown): string {
  const text = value === undefined || value === null ? null : (attribute.convert(value) as string | null);
  return text === null ? "" : attributeText(attribute.name, text);
}

export const attributeText = (name: string, text: string): string =>
  text === "" ? ` ${name}` : ` ${name}="${escapeHtml(text)}"`;

function targetsIn(element: ElementPart, path: readonly number[]): Step[] | undefined {
  const [sample, props] = sampleOf(element);
  const targets = Object.entries(element.props)
    .filter(([prop]) => isHandler(props[prop]))
    .map(([prop, part]) => propStep(new Step(), element.tag, prop, part, path));
  const handlers = Object.values(props).filter(isHandler);
  const found = sample?.values.filter(isHandler);
  if (found?.length !== handlers.length || found.some((handler, at) => handler !== handlers[at]))
    return undefined;
  for (const [index, part] of childrenOf(element).entries()) {
    if (typeof part === "number")
      targets.push(Object.assign(new Step(), { kind: CHILD_STEP, part, path, index }));
    else if (isElementPart(part)) {
      const inside = targetsIn(part, [...path, index]);
      if (!inside) return undefined;
      targets.push(...inside);
    }
  }
  return targets;
}

/** Whether a folded node, or a value in one of its holes, may have the handler whose name ends in these bits. */
export function mayHaveHandler(node: unknown, parent: Hash, index: number, nameBits: number): boolean {
  if (node instanceof VGroup) {
    const place = parent.step(node.key, index);
    return node.children.some((child, at) => mayHaveHandler(child, place, at, nameBits));
  }
  if (!(node instanceof VTemplate) || !(node.flags & HAS_HANDLER)) return false;
  const { targets } = planOf(node.template);
  if (!targets) return true;
  const root = parent.step(node.key, index);
  for (let at = 0; at < targets.length; at++) {
    const step = targets[at];
    if (step.kind === HANDLER_STEP) {
      const signature = step.signature ?? signatureAt(step, node.values);
      if (signature !== undefined && root.bitsBelow(step.path, signature.hash) === nameBits) return true;
    } else if (node.flags & HAS_INNER_HANDLER) {
      const child = node.values[step.part as number];
      if (typeof child === "object" && mayHaveHandler(child, placeAt(root, step.path), step.index, nameBits))
        return true;
    }
  }
  return false;
}
