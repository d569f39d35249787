/** Helpers for acorn's syntax trees. */
import type { AnyNode } from "acorn";

export function childNodes(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const key in node) {
    const value = (node as unknown as Record<string, AnyNode | AnyNode[] | null>)[key];
    if (Array.isArray(value)) {
      for (const item of value) if (item?.type) children.push(item);
    } else if (typeof value?.type === "string") children.push(value);
  }
  return children;
}

/** Lists a node and its descendants, without the insides of those that `enters` refuses. */
export function nodesIn(root: AnyNode, enters: (node: AnyNode) => boolean = () => true): AnyNode[] {
  const nodes = [root];
  for (let next = 0; next < nodes.length; next++)
    if (enters(nodes[next])) for (const child of childNodes(nodes[next])) nodes.push(child);
  return nodes;
}

export const isFunction = ({ type }: AnyNode): boolean =>
  type === "ArrowFunctionExpression" || type === "FunctionExpression" || type === "FunctionDeclaration";

const EFFECT = /^(Call|New|Assignment|Update|Await|Yield|TaggedTemplate|Import)Expression$|^SpreadElement$/;

export const mayHaveEffect = (node: AnyNode): boolean =>
  EFFECT.test(node.type) || (node.type === "UnaryExpression" && node.operator === "delete");

/** Returns the names that a pattern declares or assigns. */
export function namesIn(pattern: AnyNode | null | undefined): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ObjectPattern":
      return pattern.properties.flatMap((item) => namesIn(item.type === "Property" ? item.value : item));
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn);
    case "RestElement":
      return namesIn(pattern.argument);
    case "AssignmentPattern":
      return namesIn(pattern.left);
    case "ParenthesizedExpression":
      return namesIn(pattern.expression);
    default:
      return [];
  }
}
