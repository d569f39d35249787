/** A number is an index of an array. */
export type PathKey = string | number;
export type KeyPath = readonly PathKey[];

/** The type at a dotted path, or `Missing` if the path leads nowhere. */
export type ValueAt<Value, Text, Missing = unknown> = Text extends ""
  ? Value
  : Text extends `${infer First}.${infer Rest}`
    ? ValueAt<MemberAt<Value, First, Missing>, Rest, Missing>
    : MemberAt<Value, Text, Missing>;

type MemberAt<Value, Name, Missing> = Value extends null | undefined
  ? undefined
  : Name extends keyof Value
    ? string extends keyof Value
      ? Value[Name] | undefined
      : Value[Name]
    : Value extends readonly (infer Item)[]
      ? Item | undefined
      : unknown extends Value
        ? unknown
        : Missing;

/** Parses "a.b" to ["a", "b"], and "" to the root. A backslash escapes the next character. */
export function parsePath(text: string): string[] {
  if (typeof text !== "string") {
    throw new TypeError(
      `A store's path is a string such as "user.name", and this is of type ${typeof text}.`,
    );
  }
  if (text === "") return [];
  const keys = [""];
  for (let index = 0; index < text.length; index++) {
    if (text[index] === ".") keys.push("");
    else keys[keys.length - 1] += text[index] === "\\" ? (text[++index] ?? "\\") : text[index];
  }
  return keys;
}

export const formatPath = (path: KeyPath): string =>
  path.map((key) => String(key).replace(/[.\\]/g, "\\$&")).join(".");

export const startsWith = (path: KeyPath, start: KeyPath): boolean =>
  start.length <= path.length && start.every((key, index) => String(key) === String(path[index]));

export const toIndex = (key: PathKey): number | undefined =>
  typeof key === "number" ? key : /^(0|[1-9]\d*)$/.test(key) ? Number(key) : undefined;

/** A change replaces the value at a path or, with `items`, a range of the array there. */
export interface Change {
  readonly path: KeyPath;
  readonly items?: { readonly from: number; readonly to: number; readonly isResized: boolean };
}

/** Whether the change affects this member of the value at its path. */
export function affectsKey({ items }: Change, key: PathKey): boolean {
  if (!items) return true;
  const index = toIndex(key);
  return index === undefined ? items.isResized && key === "length" : index >= items.from && index < items.to;
}

/** Whether the change is at the path, below it, or replaced something above it. */
export const affectsPath = (change: Change, path: KeyPath): boolean =>
  startsWith(change.path, path) ||
  (startsWith(path, change.path) && affectsKey(change, path[change.path.length]));
