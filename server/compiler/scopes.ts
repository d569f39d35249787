/** Finds which local variables a handler captures, and whether their values can be read ahead of its call. */
import type { AnyNode, ArrowFunctionExpression, VariableDeclaration } from "acorn";
import { isFunction, namesIn, nodesIn } from "./syntax.js";

/** For each name in a scope, the offset from which it has its value. */
type Declarations = Map<string, number>;

/** A `var`, a class or a declaration in a `switch` has no such offset. */
const UNKNOWN = Infinity;
const HOISTED = -1;

const declarations = new WeakMap<AnyNode, Declarations>();
const assignments = new WeakMap<AnyNode, Set<string>>();

function declarationsOf(scope: AnyNode): Declarations {
  const known = declarations.get(scope);
  if (known) return known;
  const found: Declarations = new Map();
  declarations.set(scope, found);
  const declare = (pattern: AnyNode | null | undefined, offset: number): void => {
    for (const name of namesIn(pattern)) found.set(name, found.has(name) ? UNKNOWN : offset);
  };
  const declareAll = ({ declarations }: VariableDeclaration, offset?: number): void => {
    for (const { id, end } of declarations) declare(id, offset ?? end);
  };
  const declareStatements = (statements: readonly (AnyNode | null | undefined)[], offset?: number): void => {
    for (const statement of statements) {
      if (statement?.type === "VariableDeclaration" && statement.kind !== "var")
        declareAll(statement, offset);
      else if (statement?.type === "FunctionDeclaration") declare(statement.id, HOISTED);
      else if (statement?.type === "ClassDeclaration") declare(statement.id, UNKNOWN);
    }
  };

  if (isFunction(scope) || scope.type === "StaticBlock") {
    for (const node of nodesIn(scope, (inner) => inner === scope || !isFunction(inner)))
      if (node.type === "VariableDeclaration" && node.kind === "var") declareAll(node, UNKNOWN);
  }
  if ("params" in scope) for (const param of scope.params) declare(param, param.end);
  if (scope.type === "FunctionExpression" || scope.type === "ClassExpression") declare(scope.id, UNKNOWN);
  else if (scope.type === "BlockStatement" || scope.type === "StaticBlock") declareStatements(scope.body);
  else if (scope.type === "CatchClause") declare(scope.param, scope.body.start);
  else if (scope.type === "ForStatement") declareStatements([scope.init]);
  else if (scope.type === "ForOfStatement" || scope.type === "ForInStatement")
    declareStatements([scope.left], scope.body.start);
  else if (scope.type === "SwitchStatement")
    declareStatements(
      scope.cases.flatMap(({ consequent }) => consequent),
      UNKNOWN,
    );
  return found;
}

/** Lists every name that is assigned anywhere in the scope, whichever variable it means there. */
function assignmentsIn(scope: AnyNode): Set<string> {
  let names = assignments.get(scope);
  if (names) return names;
  names = new Set(
    nodesIn(scope).flatMap((node) => {
      if (node.type === "UpdateExpression") return namesIn(node.argument);
      if (node.type === "Identifier") return node.name === "eval" ? ["eval"] : [];
      const assigns = /^(AssignmentExpression|ForInStatement|ForOfStatement)$/.test(node.type);
      return assigns && "left" in node ? namesIn(node.left) : [];
    }),
  );
  assignments.set(scope, names);
  return names;
}

/** Returns the index of the ancestor that declares the name, or -1 for a top-level or global name. */
export const scopeOf = (name: string, ancestors: readonly AnyNode[]): number =>
  ancestors.findLastIndex((scope) => declarationsOf(scope).has(name));

/** Whether the variable has its final value wherever the node at `offset` is evaluated. */
function isSettled(name: string, offset: number, [scope, ...inner]: readonly AnyNode[]): boolean {
  const from = declarationsOf(scope).get(name) as number;
  const assigned = assignmentsIn(scope);
  if (from > offset || assigned.has(name) || assigned.has("eval")) return false;
  // A function declaration can be called before the lines above it have run.
  return from === HOISTED || isFunction(scope) || !inner.some(({ type }) => type === "FunctionDeclaration");
}

/** Before `super()` has returned, reading `this` throws. */
function mayLackThis(ancestors: readonly AnyNode[]): boolean {
  return ancestors.some((node) => node.type === "MethodDefinition" && node.kind === "constructor");
}

/**
 * Returns the variables that a handler captures, `this` among them. It returns undefined unless a copy of the
 * handler at the top level, given their values, would do exactly the same.
 */
export function capturesOf(
  handler: ArrowFunctionExpression,
  ancestors: readonly AnyNode[],
): string[] | undefined {
  const nodes = nodesIn(handler);
  const labels = new Set<AnyNode>();
  for (const node of nodes) {
    if (node.type === "MemberExpression" && !node.computed) labels.add(node.property);
    else if (node.type === "Property" && !node.computed && !node.shorthand) labels.add(node.key);
  }
  const captures = new Set<string>();
  for (const node of nodes) {
    if (node.type === "Super" || node.type === "PrivateIdentifier" || node.type === "MetaProperty")
      return undefined;
    if (node.type === "ThisExpression") {
      if (mayLackThis(ancestors)) return undefined;
      captures.add("this");
    } else if (node.type === "Identifier" && !labels.has(node)) {
      if (node.name === "arguments" || node.name === "eval") return undefined;
      const scope = scopeOf(node.name, ancestors);
      if (scope < 0) continue;
      if (!isSettled(node.name, handler.start, ancestors.slice(scope))) return undefined;
      captures.add(node.name);
    }
  }
  return [...captures];
}
