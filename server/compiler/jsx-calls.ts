/** Recognizes the calls of rxxxt's JSX runtime in JavaScript, whether it is imported or bundled. */
import type { AnyNode, CallExpression, Expression, Program } from "acorn";
import { scopeOf } from "./scopes.js";
import { childNodes } from "./syntax.js";

/** A call that creates an element with a fixed tag and fixed prop names. */
export interface ElementCall {
  readonly node: CallExpression;
  /** The expression that defines a template. */
  readonly define: string;
  readonly tag: string;
  /** The props and the children, in the order in which they are evaluated. */
  readonly operands: readonly { prop: string; value: Expression }[];
  readonly hasStaticChildren: boolean;
  readonly key: Expression | undefined;
  readonly ancestors: readonly AnyNode[];
}

export interface JsxCalls {
  /** It has an entry for every call, which is undefined where the call cannot be compiled. */
  readonly all: Map<AnyNode, ElementCall | undefined>;
  /** The calls that create components. */
  readonly components: Set<AnyNode>;
}

const RUNTIME = /(^rxxxt|\/server\/view)\/jsx(-dev)?-runtime(\.[jt]s)?$/;
/** The runtime sets a property like this on each of its functions. No minifier renames it. */
const MARK = /^rxxxt_(jsx|jsxs|jsxDEV)$/;

export const mayHaveJsx = (code: string): boolean => /jsx(-dev)?-runtime|\.rxxxt_jsx/.test(code);

export function findJsxCalls(program: Program): JsxCalls {
  /** It maps local names to those that the runtime exports. */
  const factories = new Map<string, string>();
  for (const statement of program.body) {
    if (statement.type !== "ImportDeclaration" || !RUNTIME.test(String(statement.source.value))) continue;
    for (const specifier of statement.specifiers) {
      if (specifier.type !== "ImportSpecifier" || specifier.imported.type !== "Identifier") continue;
      if (MARK.test(`rxxxt_${specifier.imported.name}`))
        factories.set(specifier.local.name, specifier.imported.name);
    }
  }
  walk(program, [], (node, ancestors) => {
    if (node.type !== "AssignmentExpression" || node.left.type !== "MemberExpression") return;
    const { object, property } = node.left;
    const exported = property.type === "Identifier" && MARK.exec(property.name)?.[1];
    if (exported && object.type === "Identifier" && scopeOf(object.name, ancestors) < 0)
      factories.set(object.name, exported);
  });

  const calls: JsxCalls = { all: new Map(), components: new Set() };
  walk(program, [], (node, ancestors) => {
    if (node.type !== "CallExpression" || node.callee.type !== "Identifier") return;
    const { name } = node.callee;
    const exported = factories.get(name);
    if (!exported || scopeOf(name, ancestors) >= 0) return;
    calls.all.set(node, readCall(node, `${name}.rxxxt_${exported}`, [...ancestors]));
    if (typeof literalOf(node.arguments[0])?.literal !== "string") calls.components.add(node);
  });
  return calls;
}

function walk(
  node: AnyNode,
  ancestors: AnyNode[],
  visit: (node: AnyNode, ancestors: AnyNode[]) => void,
): void {
  visit(node, ancestors);
  ancestors.push(node);
  for (const child of childNodes(node)) walk(child, ancestors, visit);
  ancestors.pop();
}

/** Reads a constant that JSON can hold, also in the spellings of minifiers. */
export function literalOf(
  node: AnyNode | undefined,
): { literal: string | number | boolean | null } | undefined {
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return { literal: node.quasis[0].value.cooked as string };
  if (node?.type === "UnaryExpression" && node.operator === "!") {
    const operand = literalOf(node.argument);
    return operand && { literal: !operand.literal };
  }
  if (node?.type !== "Literal" || node.regex || node.bigint || node.value === Infinity) return undefined;
  return { literal: node.value as string | number | boolean | null };
}

const isUndefined = (node: AnyNode): boolean =>
  node.type === "UnaryExpression" && node.operator === "void" && literalOf(node.argument) !== undefined;

/** `jsxDEV` also gets the place in the source, and `this`. The runtime ignores both. */
const isInert = (node: AnyNode): boolean =>
  /^(Identifier|ThisExpression|Literal)$/.test(node.type) ||
  isUndefined(node) ||
  (node.type === "ObjectExpression" &&
    node.properties.every((item) => item.type === "Property" && isInert(item.value)));

function readCall(node: CallExpression, define: string, ancestors: AnyNode[]): ElementCall | undefined {
  if (node.optional || node.arguments.some(({ type }) => type === "SpreadElement")) return undefined;
  const [type, props, key, ...rest] = node.arguments as Expression[];
  const tag = literalOf(type)?.literal;
  const isStatic = define.endsWith("DEV") ? literalOf(rest.shift())?.literal : define.endsWith("s");
  if (typeof tag !== "string" || typeof isStatic !== "boolean") return undefined;
  if (props?.type !== "ObjectExpression" || !rest.every(isInert)) return undefined;

  const operands: { prop: string; value: Expression }[] = [];
  const seen = new Set(["key", "__proto__"]);
  for (const item of props.properties) {
    if (item.type !== "Property" || item.computed || item.method || item.kind !== "init") return undefined;
    const prop = item.key.type === "Identifier" ? item.key.name : literalOf(item.key)?.literal;
    if (typeof prop !== "string" || seen.size === seen.add(prop).size) return undefined;
    const { value } = item;
    if (prop !== "children" || !isStatic) operands.push({ prop, value });
    else if (value.type !== "ArrayExpression" || value.elements.length === 0) return undefined;
    else {
      for (const child of value.elements) {
        if (!child || child.type === "SpreadElement") return undefined;
        operands.push({ prop, value: child });
      }
    }
  }
  if (isStatic && !seen.has("children")) return undefined;
  const givenKey = key && !isUndefined(key) ? key : undefined;
  return { node, define, tag, operands, hasStaticChildren: isStatic, key: givenKey, ancestors };
}
