/**
 * Turns trees of `jsx()` calls into templates. It works on the JavaScript that the bundler has made of the JSX, so
 * whitespace, entities and the source of each handler are those of the uncompiled program.
 *
 *     jsx("li", { class: "row", onclick: () => pick(row), children: row.label }, row.id)
 *     $rx0(pick, row, row.label, row.id)
 */
import { type AnyNode, type ArrowFunctionExpression, type Program, parse } from "acorn";
import MagicString from "magic-string";
import { markEdit } from "../view/source.js";
import { type ElementCall, findJsxCalls, type JsxCalls, literalOf, mayHaveJsx } from "./jsx-calls.js";
import { capturesOf } from "./scopes.js";
import { isFunction, mayHaveEffect, nodesIn } from "./syntax.js";

/** A function takes a bounded number of arguments. */
const MAX_OPERANDS = 2000;

/** Returns the edited code, or undefined if it has nothing to compile. */
export function compile(code: string): MagicString | undefined {
  if (!mayHaveJsx(code)) return undefined;
  try {
    const options = { ecmaVersion: "latest", sourceType: "module", preserveParens: true } as const;
    return new Compilation(code, parse(code, options)).run();
  } catch (error) {
    // Syntax that acorn lacks, or that nests too deeply for it, still runs with the JSX runtime.
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** An argument of the compiled call: an expression that stays where it is, or a variable that a handler captures. */
type Hole = AnyNode | string;

class Compilation {
  readonly #code: string;
  readonly #output: MagicString;
  readonly #calls: JsxCalls;
  /** A handler from a class is in strict mode, so it can only move if the top level is too. */
  readonly #isStrict: boolean;
  /** The calls that have become part of another's template. */
  readonly #absorbed = new Set<AnyNode>();
  #prefix = "$rx";
  #names = 0;

  constructor(code: string, program: Program) {
    this.#code = code;
    this.#output = new MagicString(code);
    this.#calls = findJsxCalls(program);
    this.#isStrict = program.body.some(
      (node) =>
        /^(Import|Export)/.test(node.type) || ("directive" in node && node.directive === "use strict"),
    );
    while (code.includes(this.#prefix)) this.#prefix += "_";
  }

  run(): MagicString | undefined {
    // A call comes before those inside it.
    for (const call of this.#calls.all.values())
      if (call && !this.#absorbed.has(call.node) && this.#isWorthCompiling(call)) this.#compile(call);
    return this.#names > 0 ? this.#output : undefined;
  }

  /** An element with a component inside is always unfolded, which the JSX runtime does faster. */
  #isWorthCompiling(call: ElementCall): boolean {
    const children = call.operands.filter(({ prop }) => prop === "children");
    return (
      this.#expressionsOf(call).length <= MAX_OPERANDS &&
      !children.some(({ value }) => nodesIn(value).some((node) => this.#calls.components.has(node)))
    );
  }

  /** Returns the child element that can share its parent's template. */
  #nested({ prop, value }: ElementCall["operands"][number]): ElementCall | undefined {
    const call = prop === "children" ? this.#calls.all.get(value) : undefined;
    return call?.key ? undefined : call;
  }

  /** Lists the expressions in a tree of elements that are not constants, in the order of their evaluation. */
  #expressionsOf(call: ElementCall): AnyNode[] {
    const inside = call.operands.flatMap((operand) => {
      const nested = this.#nested(operand);
      return nested ? this.#expressionsOf(nested) : literalOf(operand.value) ? [] : [operand.value];
    });
    return call.key ? [...inside, call.key] : inside;
  }

  #hasEffect(expression: AnyNode): boolean {
    return nodesIn(expression, (node) => !isFunction(node)).some(
      (node) => mayHaveEffect(node) && !this.#calls.all.has(node),
    );
  }

  #mayBeMutable(node: AnyNode): boolean {
    if (node.type === "ParenthesizedExpression") return this.#mayBeMutable(node.expression);
    if (node.type === "ConditionalExpression")
      return this.#mayBeMutable(node.consequent) || this.#mayBeMutable(node.alternate);
    if (node.type === "LogicalExpression" && node.operator === "&&") return this.#mayBeMutable(node.right);
    const isPrimitive = /^(Literal|TemplateLiteral|(Binary|Unary|Update)Expression)$/.test(node.type);
    return !isPrimitive && !isFunction(node) && !this.#calls.all.has(node);
  }

  /**
   * The JSX runtime reads an element's arrays, iterators and objects when the element ends, and a template reads
   * them when its root ends. An element gets a template of its own if code in between could tell the difference.
   */
  #mustEndInTime({ node, operands }: ElementCall, expressions: readonly AnyNode[]): boolean {
    const later = expressions.filter(({ start }) => start >= node.end);
    const mutable = operands.map(({ value }) => value).filter((value) => this.#mayBeMutable(value));
    return (
      mutable.length > 0 && later.length > 0 && [...mutable, ...later].some((one) => this.#hasEffect(one))
    );
  }

  #compile(root: ElementCall): void {
    const expressions = this.#expressionsOf(root);
    const holes: Hole[] = [];
    const moved: AnyNode[] = [];

    const describe = (call: ElementCall): string => {
      const props: string[] = [];
      const children: string[] = [];
      for (const operand of call.operands) {
        const { prop, value } = operand;
        const nested = this.#nested(operand);
        const literal = literalOf(value);
        const captures = prop.startsWith("on") ? this.#capturesOf(value, call) : undefined;
        let part: string;
        if (literal) part = JSON.stringify(literal);
        else if (nested && !this.#mustEndInTime(nested, expressions)) {
          this.#absorbed.add(value);
          part = describe(nested);
        } else if (captures) {
          moved.push(value);
          part = this.#moveHandler(value, captures, holes);
        } else part = String(holes.push(value) - 1);
        if (prop === "children") children.push(part);
        else props.push(`${JSON.stringify(prop)}:${part}`);
      }
      const content = call.hasStaticChildren ? `[${children}]` : children[0];
      return `{tag:${JSON.stringify(call.tag)},props:{${props}}${content ? `,children:${content}` : ""}}`;
    };

    const definition = `${root.define}(${describe(root)})`;
    const name = this.#prefix + this.#names++;
    // The function takes the place of the call's first character, so that its stack frames map to the JSX.
    const { start } = root.node;
    this.#output.update(start, start + 1, fillFunction(name, definition, holes));
    this.#output.move(start, start + 1, this.#code.length);
    this.#rewriteCall(root.node, name, root.key ? [...holes, root.key] : holes, moved);
  }

  /** A handler with JSX inside stays where it is, since that JSX is compiled too. */
  #capturesOf(value: AnyNode, { ancestors }: ElementCall): string[] | undefined {
    if (!this.#isStrict || value.type !== "ArrowFunctionExpression") return undefined;
    if (nodesIn(value).some((node) => this.#calls.all.has(node))) return undefined;
    return capturesOf(value as ArrowFunctionExpression, ancestors);
  }

  /** Moves a handler into a top-level function that takes its captured variables. Returns its part of the template. */
  #moveHandler({ start, end }: AnyNode, captures: readonly string[], holes: Hole[]): string {
    const name = this.#prefix + this.#names++;
    const variables = captures.filter((variable) => variable !== "this");
    const holeOf = (variable: string): number =>
      holes.includes(variable) ? holes.indexOf(variable) : holes.push(variable) - 1;
    this.#output.prependRight(start, `\nfunction ${name}(${variables}) { return `).appendLeft(end, "; }");
    this.#output.move(start, end, this.#code.length);
    const self = captures.includes("this") ? `self:${holeOf("this")},` : "";
    return `{close:${name},${self}captures:[${variables.map(holeOf)}]}`;
  }

  /** Replaces the text between the expressions, which stay in their order and keep their source positions. */
  #rewriteCall(call: AnyNode, name: string, holes: readonly Hole[], moved: readonly AnyNode[]): void {
    let start = call.start;
    let text = `${name}(`;
    const replaceUpTo = (end: number): void => {
      const inside = moved.filter((handler) => handler.start >= start && handler.end <= end);
      const first = Math.max(start, call.start + 1);
      const bounds = [first, ...inside.flatMap((handler) => [handler.start, handler.end]), end];
      for (let at = 0; at < bounds.length; at += 2)
        this.#output.update(
          bounds[at],
          bounds[at + 1],
          at === 0 ? markEdit(this.#code.slice(start, end), text) : "",
        );
    };
    for (const hole of holes) {
      if (typeof hole === "string") text += `${hole},`;
      else {
        replaceUpTo(hole.start);
        [start, text] = [hole.end, ","];
      }
    }
    // The parenthesis stays. The source of an arrow function ends with it, and must hold the whole mark.
    if (start < call.end - 1) replaceUpTo(call.end - 1);
  }
}

/** Writes the function that fills a template. Its comparisons are its own, so that V8 learns each hole's type. */
function fillFunction(name: string, definition: string, holes: readonly Hole[]): string {
  // A user's variable cannot be in the way: the definition uses only the runtime's function, and generated names.
  const values = holes.map((_, index) => `${name}v${index}`);
  const [template, old, key] = ["t", "o", "k"].map((letter) => name + letter);
  const checks = holes.map((hole, index) => {
    const [before, value] = [`${old}.values[${index}]`, values[index]];
    // A handler could tell 0 from -0.
    const sign = typeof hole === "string" ? ` && (${value} !== 0 || 1 / ${value} === 1 / ${before})` : "";
    return ` && ${before} === ${value}${sign}`;
  });
  return `
var ${template};
function ${name}(${[...values, key]}) {
  const ${old} = (${template} ??= ${definition}).previous();
  return ${old} !== void 0 && ${old}.key === ${key}${checks.join("")}
    ? ${template}.reuse(${old}) : ${template}.fill([${values}], ${key});
}`;
}
