import { describe } from "../util/errors.js";

/**
 * State values are JSON. What JSON lacks is `{ "$": tag, "v": content }`, and an object of the user's
 * that has a "$" key is tagged too, so no data can pass for a tag.
 */
type Tag = "undefined" | "number" | "bigint" | "date" | "map" | "set" | "object" | "bare";

interface TagCodec {
  decode(content: never): unknown;
  /** Validates content from a store's file, which may have been edited. A tag without it is not allowed there. */
  isValid?(content: unknown): boolean;
}

export const TAGS: Readonly<Record<Tag, TagCodec>> = {
  undefined: { decode: () => undefined, isValid: () => true },
  number: { decode: Number, isValid: (text) => /^(-0|NaN|-?Infinity)$/.test(String(text)) },
  bigint: { decode: BigInt, isValid: (text) => typeof text === "string" && /^-?\d+$/.test(text) },
  date: {
    decode: (time: number | null) => new Date(time ?? Number.NaN),
    isValid: (time) => time === null || typeof time === "number",
  },
  map: {
    decode: (pairs) => new Map(unpack(pairs) as [unknown, unknown][]),
    isValid: (pairs) =>
      Array.isArray(pairs) && pairs.every((pair) => Array.isArray(pair) && pair.length === 2),
  },
  set: { decode: (items) => new Set(unpack(items) as unknown[]), isValid: Array.isArray },
  object: {
    decode: unpackMembers,
    isValid: (members) => typeof members === "object" && members !== null && !Array.isArray(members),
  },
  bare: { decode: (members) => Object.setPrototypeOf(unpackMembers(members), null) },
};

const tagged = (tag: Tag, content?: unknown): object => ({ $: tag, v: content });

export const MAX_DEPTH = 200;

class Unstorable {
  /** The steps to the value, innermost first, each with the object that it is a step into. */
  readonly steps: { text: string; container: object }[] = [];

  constructor(readonly what: string | undefined) {}
}

/** `label` names the value in the error, as in "TodoList.items". */
export function encodeValue(value: unknown, label: string): string {
  try {
    return JSON.stringify(pack(value, 0));
  } catch (error) {
    throw error instanceof Unstorable ? explain(error, label) : error;
  }
}

function explain({ what, steps }: Unstorable, label: string): TypeError {
  steps.reverse();
  const seen = new Set<object>();
  const repeat = what ? -1 : steps.findIndex(({ container }) => seen.size === seen.add(container).size);
  const shown = what ? steps : steps.slice(0, repeat < 0 ? 4 : repeat);
  const problem = what ?? (repeat < 0 ? `data more than ${MAX_DEPTH} levels deep` : "a circular reference");
  const path = shown.map(({ text }) => text).join("");
  const others = what === "a function" ? "functions" : "other things";
  return new TypeError(
    `${label} holds ${problem}${path && ` at ${path}`}, which cannot go into the state token. ` +
      `Keep plain data in state, and ${others} in ordinary fields.`,
  );
}

/** Returns the value itself where it is JSON already, so that large plain data is not copied. */
function pack(value: unknown, depth: number): unknown {
  switch (typeof value) {
    case "string":
    case "boolean":
      return value;
    case "number":
      if (Object.is(value, -0)) return tagged("number", "-0");
      return Number.isFinite(value) ? value : tagged("number", String(value));
    case "undefined":
      return tagged("undefined");
    case "bigint":
      return tagged("bigint", String(value));
    case "object":
      break;
    default:
      throw new Unstorable(describe(value));
  }
  if (value === null) return null;
  if (depth > MAX_DEPTH) throw new Unstorable(undefined);
  switch (Object.getPrototypeOf(value)) {
    case Object.prototype: {
      const members = packMembers(value as Members, depth);
      return "$" in value ? tagged("object", members) : members;
    }
    case Array.prototype:
      return packItems(value as unknown[], value, depth);
    case null:
      return tagged("bare", packMembers(value as Members, depth));
    case Date.prototype:
      return tagged("date", (value as Date).getTime());
    case Map.prototype:
      return tagged("map", packItems([...(value as Map<unknown, unknown>)], value, depth));
    case Set.prototype:
      return tagged("set", packItems([...(value as Set<unknown>)], value, depth));
    default:
      throw new Unstorable(describe(value));
  }
}

type Members = Record<string, unknown>;

function packMembers(object: Members, depth: number): Members {
  let copy: Members | undefined;
  let key = "";
  try {
    for (key in object) {
      const member = object[key];
      const packed = pack(member, depth + 1);
      if (packed === member) continue;
      // Without a prototype, "__proto__" is a key like any other.
      copy ??= Object.assign(Object.create(null), object) as Members;
      copy[key] = packed;
    }
  } catch (error) {
    const text = /^[a-zA-Z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
    if (error instanceof Unstorable) error.steps.push({ text, container: object });
    throw error;
  }
  return copy ?? object;
}

function packItems(items: unknown[], container: object, depth: number): unknown[] {
  let copy: unknown[] | undefined;
  let index = 0;
  try {
    for (; index < items.length; index++) {
      const packed = pack(items[index], depth + 1);
      if (packed === items[index]) continue;
      copy ??= items.slice();
      copy[index] = packed;
    }
  } catch (error) {
    if (error instanceof Unstorable) error.steps.push({ text: `[${index}]`, container });
    throw error;
  }
  return copy ?? items;
}

export function decodeValue(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  return text.includes('"$"') ? unpack(parsed) : parsed;
}

function unpack(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(unpack);
  if (!("$" in value)) return unpackMembers(value as Members);
  const { $: tag, v: content } = value as { $: Tag; v: never };
  if (!Object.hasOwn(TAGS, tag))
    throw new TypeError(`A state value has the unknown tag ${JSON.stringify(tag)}.`);
  return TAGS[tag].decode(content);
}

function unpackMembers(members: Members): Members {
  return Object.fromEntries(Object.entries(members).map(([key, member]) => [key, unpack(member)]));
}

/** Deep-copies what `encodeValue` supports, and shares anything else. `copyMember` replaces the recursion. */
export function copyValue(
  value: unknown,
  copyMember: (member: unknown, key: string | number) => unknown = copyDeeply,
): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return Array.from(value, copyMember);
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return new Date(value as Date);
  if (prototype === Map.prototype)
    return new Map(Array.from(value as [], copyMember) as [unknown, unknown][]);
  if (prototype === Set.prototype) return new Set(Array.from(value as [], copyMember));
  if (prototype !== Object.prototype && prototype !== null) return value;
  // On Node 20, each copy that a spread makes gets a hidden class of its own as soon as a field is added.
  const copy: Members = prototype ? {} : Object.create(null);
  for (const key of Object.keys(value)) {
    const member = copyMember((value as Members)[key], key);
    if (key !== "__proto__") copy[key] = member;
    else
      Object.defineProperty(copy, key, {
        value: member,
        writable: true,
        enumerable: true,
        configurable: true,
      });
  }
  return copy;
}

const copyDeeply = (member: unknown): unknown => copyValue(member);

/** Fields remember a number, so that an initial value that nothing else holds can die young. */
const numbers = new WeakMap<object, number>();
let count = 0;

const NO_OBJECT = 0;

export function numberInitial(initial: unknown): number {
  if (typeof initial !== "object" || initial === null) return NO_OBJECT;
  if (!numbers.has(initial)) numbers.set(initial, ++count);
  return numbers.get(initial) as number;
}

/** A field that is reset to its initial value gets a copy again, or all pages would share that constant. */
export function copyIfInitial(value: unknown, initial: number): unknown {
  return initial !== NO_OBJECT && numbers.get(value as object) === initial ? copyValue(value) : value;
}
