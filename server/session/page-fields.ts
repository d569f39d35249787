/**
 * Tells a field that belongs to the page, such as a search box, from one that belongs to the record which the page
 * shows. Two empty fields look alike, and a handler cannot be run on trial, so its source has to tell.
 */
import type { DispatchTarget } from "../component/dispatch.js";
import type { Instance } from "../component/instance.js";
import { queryOf } from "../routing/query.js";
import { urlStatesOf } from "../routing/url-state.js";
import type { PathStep } from "../view/find-handler.js";
import { codeOf, type Handler, isHandler } from "../view/handler.js";
import { attributeOf, renderedText } from "../view/rows.js";
import { originalSource } from "../view/source.js";

export const ID_NAME = /\b(id|uuid|slug|\w+(Id|ID|_id))\b/;

const MAX_CALL_DEPTH = 3;
const CALL = /(this\.)?(\w+)(?:\?\.)?\(/g;
/** Matches `name = …`, `name.x = …`, `name[x] = …` and `Object.assign(name, …)`. */
const writesTo = (name: string): RegExp =>
  new RegExp(String.raw`\b${name}(\.\w+|\[[^\]]*\])?\s*=(?![=>])|Object\.assign\(\s*(\w+\.)*${name}\b`);
const PARAMETER_IN_URL = /(?<=[?&])\w+(?==)|(?<=\.set\(\s*["'`])\w+/g;
const ONE_ASSIGNMENT = /^[^=]*=>[\s({]*this\.\w+\s*=\s*[\w.]+(\s*\?\?\s*(""|''))?[\s;)}]*$/;

/** Whether the field's text is a part of the query. `seenUrl` is where the user typed it. */
export function isSearchField(field: PathStep | undefined, target: DispatchTarget, seenUrl: string): boolean {
  if (!field) return false;
  if (attributeOf(field, "type") === "search") return true;
  const query = queryOf(target.owner.tree.host.request.location);
  const text = renderedText(field, "") ?? attributeOf(field, "value") ?? "";
  const seen = queryOf(seenUrl);
  // A parameter that has changed may be the name of another record.
  const showsKeptParameter = [...query].some(
    ([name, value]) =>
      value === text && value === seen.get(name) && /\p{L}/u.test(value) && !ID_NAME.test(name),
  );
  if (showsKeptParameter) return true;
  const source = sourceWithCalls(target.handler, target.owner, MAX_CALL_DEPTH);
  const navigatesTo = source.includes("navigate(") ? (source.match(PARAMETER_IN_URL) ?? []) : [];
  return (
    navigatesTo.some((name) => (query.get(name) ?? "") === text) || writesUrlState(source, target.owner, text)
  );
}

/** Whether the source writes to a `urlState` of this component or an ancestor, and names a value that has this text. */
function writesUrlState(source: string, instance: Instance | undefined, text: string): boolean {
  if (!instance) return false;
  const words = new Set(source.match(/\w+/g));
  const isBound = ([field, values]: [string, object]): boolean =>
    words.has(field) &&
    writesTo(field).test(source) &&
    Object.entries(values).some(
      ([name, value]) => (words.has(name) || source.includes(`${field}[`)) && String(value ?? "") === text,
    );
  return urlStatesOf(instance).some(isBound) || writesUrlState(source, instance.parent, text);
}

/** Returns a handler's source, with that of the methods and the props which it calls. */
function sourceWithCalls(handler: Handler, owner: Instance | undefined, depth: number): string {
  const source = originalSource(codeOf(handler));
  if (!owner || depth === 0) return source;
  // The source of a bound method is its name.
  const calls = [...source.replace(/^bound (\w+)$/, "this.$1(").matchAll(CALL)];
  const called = calls.map(([, isMethod, name]) => {
    const callee: unknown = Reflect.get((isMethod ? owner.component : owner.props) ?? {}, name);
    return isHandler(callee) ? sourceWithCalls(callee, isMethod ? owner : owner.parent, depth - 1) : "";
  });
  return [source, ...called].join("\n");
}

/** Whether the handler does nothing but put the text into a field of its component. */
export const onlyStoresText = ({ handler }: DispatchTarget): boolean =>
  ONE_ASSIGNMENT.test(originalSource(codeOf(handler)));

/** Whether two queries differ only in a list's order, and in the page number that a sort resets. */
export function differInOrder(oneUrl: string, otherUrl: string): boolean {
  const queries = [oneUrl, otherUrl].map(queryOf);
  const changed = queries
    .flatMap((query) => [...query.keys()])
    .filter((name) => String(queries[0].getAll(name)) !== String(queries[1].getAll(name)));
  const isOrder = (name: string): boolean =>
    /^(sort|order_?by)/i.test(name) || queries.every((query) => /^(asc|desc|)$/i.test(query.get(name) ?? ""));
  return changed.some(isOrder) && changed.every((name) => isOrder(name) || /^(page|offset)$/.test(name));
}
