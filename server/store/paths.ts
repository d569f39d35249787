/** A number is an index of an array. */
export type Key = string | number;
export type Path = readonly Key[];

/** The type at a dotted path. */
export type ValueAt<Value, Text extends string> = Text extends ""
  ? Value
  : Text extends `${infer First}.${infer Rest}`
    ? ValueAt<Member<Value, First>, Rest>
    : Member<Value, Text>;

type Member<Value, Name extends string> = Value extends null | undefined
  ? undefined
  : Name extends keyof Value
    ? string extends keyof Value
      ? Value[Name] | undefined
      : Value[Name]
    : Value extends readonly (infer Item)[]
      ? Item | undefined
      : unknown;

/** "a.b" gives ["a", "b"], and "" the whole. A backslash makes the next character part of the key. */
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

export const formatPath = (path: Path): string =>
  path.map((key) => String(key).replace(/[.\\]/g, "\\$&")).join(".");

export const startsWith = (path: Path, start: Path): boolean =>
  start.length <= path.length && start.every((key, index) => String(key) === String(path[index]));

export const toIndex = (key: Key): number | undefined =>
  typeof key === "number" ? key : /^(0|[1-9]\d*)$/.test(key) ? Number(key) : undefined;
