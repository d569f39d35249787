/** Converts a segment of a path to a value, and back. */
export interface ParamType<Value = unknown> {
  /** Receives the decoded text. If it returns undefined or throws, the route does not match. */
  parse(text: string): Value | undefined;
  /** Default: `String(value)`. */
  format?(value: Value): string;
}

export type ParamTypes = Readonly<Record<string, ParamType>>;

export interface BuiltInParams {
  str: string;
  int: number;
  decimal: number;
  uuid: string;
  date: Date;
  /** The rest of the path, like `{name*}`. */
  any: string;
}

const text: ParamType<string> = { parse: (segment) => segment };

const dateText = (date: Date): string => date.toISOString().slice(0, 10);

export const BUILT_IN_TYPES: { readonly [Name in keyof BuiltInParams]: ParamType<BuiltInParams[Name]> } = {
  str: text,
  any: text,
  int: {
    // Each number has one canonical form, so that "/users/01" cannot bypass a guard on "/users/1".
    parse: (segment) =>
      Number.isSafeInteger(+segment) && String(+segment) === segment ? +segment : undefined,
  },
  decimal: {
    parse: (segment) => (/^-?\d+(\.\d+)?$/.test(segment) && Number.isFinite(+segment) ? +segment : undefined),
  },
  uuid: {
    parse: (segment) =>
      /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(segment) ? segment.toLowerCase() : undefined,
  },
  date: {
    parse(segment: string): Date | undefined {
      const date = new Date(`${segment}T00:00:00Z`);
      // Date takes February 30 for a day in March.
      return !Number.isNaN(date.getTime()) && dateText(date) === segment ? date : undefined;
    },
    format: dateText,
  },
};

export function withType(types: ParamTypes, name: string, type: ParamType): ParamTypes {
  if (typeof type?.parse !== "function")
    throw new TypeError(`The type "${name}" needs a function parse(text).`);
  if (Object.hasOwn(types, name))
    throw new Error(`The router has a type "${name}" already. Choose another name.`);
  return { ...types, [name]: type };
}

type CapturedParam<Inner, Types> = Inner extends `${infer Name}:${infer Type}`
  ? { [Key in Name as Key extends "" ? never : Key]: Type extends keyof Types ? Types[Type] : unknown }
  : Inner extends "" | "*"
    ? unknown
    : Inner extends `${infer Name}*`
      ? { [Key in Name]: string }
      : { [Key in Inner & string]: string };

type Captures<Pattern, Types> = Pattern extends `${string}{${infer Inner}}${infer Rest}`
  ? CapturedParam<Inner, Types> & Captures<Rest, Types>
  : unknown;

/** The parameters of a pattern: `PathParams<"/projects/{id:int}">` is `{ id: number }`. */
export type PathParams<Pattern extends string, Types = BuiltInParams> = string extends Pattern
  ? Record<string, unknown>
  : { [Name in keyof Captures<Pattern, Types>]: Captures<Pattern, Types>[Name] };
