import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Context, MiddlewareHandler } from "hono";
import type { Pattern } from "../../routing/pattern.js";
import { checkOptions, FLAG, FUNCTION, listOf, SCHEMA, TEXT } from "../../util/options.js";
import type { Converters } from "./plain-values.js";

export interface RouteOptions {
  /** Names the route for `url`, and for OpenAPI's `operationId`. */
  name?: string;
  /** Middleware of this route alone. It runs after that of its groups. */
  use?: readonly MiddlewareHandler[];
  /** The values are strings, and lists of strings for a repeated name. */
  query?: StandardSchemaV1;
  /** The names are in lower case. */
  headers?: StandardSchemaV1;
  /** The values are strings, percent-decoded. */
  cookies?: StandardSchemaV1;
  /** A JSON body. With `form` as well, the request's `Content-Type` chooses, and the other is undefined. */
  body?: StandardSchemaV1;
  /** A form as the body. Its files are `File` objects, which can be read until the response has been sent. */
  form?: StandardSchemaV1;
  /** Validates the handler's result, which is sent as JSON. Fields that the schema strips are not sent. */
  response?: StandardSchemaV1;
  /** The status for a plain return value. Default: 200, or 204 for undefined. */
  status?: number;
  summary?: string;
  description?: string;
  tags?: readonly string[];
  deprecated?: boolean;
  /** For OpenAPI: the media type of a response that is not JSON. */
  produces?: string;
  /** For OpenAPI: what other statuses mean, as in `{ 404: "No such note" }`. */
  errors?: Readonly<Record<number, string>>;
  /** Leaves the route out of the OpenAPI document. */
  hidden?: boolean;
}

export type InputPart = "query" | "headers" | "cookies" | "body" | "form";

/** The parameters of the path, and the output of each schema that the route has. */
export type RouteInput<Params, Options> = { params: Params } & {
  [Part in InputPart & keyof Options]: Options[Part] extends StandardSchemaV1
    ? StandardSchemaV1.InferOutput<Options[Part]> | Absent<Part, Options>
    : never;
};

/** A route that takes both JSON and a form gets one of them. */
type Absent<Part, Options> = Part extends "body" | "form"
  ? Options extends { body: object; form: object }
    ? undefined
    : never
  : never;

type Result<Options> = Options extends { response: infer Schema extends StandardSchemaV1 }
  ? StandardSchemaV1.InferInput<Schema> | Response | Promise<StandardSchemaV1.InferInput<Schema> | Response>
  : unknown;

export type RouteHandler<Params, Options> = (
  c: Context,
  input: RouteInput<Params, Options>,
) => Result<Options>;

/** A route, with what it inherits from its groups. */
export interface HttpRoute {
  /** It is `NOT_FOUND` for a group's 404 handler. */
  readonly method: string;
  readonly pattern: Pattern;
  readonly hosts: readonly ((host: string) => boolean)[];
  readonly middleware: readonly MiddlewareHandler[];
  readonly converters: Converters;
  readonly options: RouteOptions;
  readonly handler: (c: Context, input: never) => unknown;
}

export const NOT_FOUND = "notFound";

export const nameOf = ({ method, pattern }: { method: string; pattern: Pattern }): string =>
  `${method} ${pattern.text}`;

export function checkRouteOptions(owner: string, method: string, options: RouteOptions): void {
  checkOptions(owner, options, {
    name: TEXT,
    use: listOf(FUNCTION, "a list of middleware"),
    query: SCHEMA,
    headers: SCHEMA,
    cookies: SCHEMA,
    body: SCHEMA,
    form: SCHEMA,
    response: SCHEMA,
    status: [
      (status: number) => Number.isInteger(status) && status >= 200 && status < 300,
      "from 200 to 299",
    ],
    summary: TEXT,
    description: TEXT,
    tags: listOf(TEXT, "a list of strings"),
    deprecated: FLAG,
    produces: TEXT,
    errors: [
      (errors: object) =>
        Object.entries(errors ?? [0]).every(
          ([status, text]) => /^[345]\d\d$/.test(status) && TEXT[0](text as never),
        ),
      'a text for each status, as in { 404: "No such note" }',
    ],
    hidden: FLAG,
  });
  if (method === "GET" && (options.body || options.form))
    throw new TypeError(`A GET has no body. Give ${owner} a "query" instead.`);
}
