import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { isFormBody } from "../../transport/form-body.js";
import { parseCookies } from "../../util/cookie-header.js";
import { pathOf } from "../../util/options.js";
import { readFormData } from "./form.js";
import { propertiesOf, toJsonSchema } from "./json-schemas.js";
import type { InputPart, RouteOptions } from "./route.js";

export interface RequestIssue {
  in: InputPart;
  /** The dotted path, such as "items.0.name". It is empty for an issue with the whole part. */
  path: string;
  message: string;
}

/** A request did not fit its route's schemas. It is answered with 422, and `{ message, issues }` as JSON. */
export class InvalidRequest extends HTTPException {
  constructor(readonly issues: readonly RequestIssue[]) {
    super(422, { message: "The request is not valid." });
  }

  getResponse(): Response {
    return Response.json({ message: this.message, issues: this.issues }, { status: this.status });
  }
}

/** A large body may have an issue for each of its items. */
const MAX_ISSUES = 100;

const READERS: Record<InputPart, (c: Context, schema: StandardSchemaV1) => unknown> = {
  query: (c, schema) => toObject(new URL(c.req.url).searchParams, schema),
  headers: (c) => ({ ...c.req.header() }),
  cookies: (c) => ({ ...parseCookies(c.req.header("cookie") ?? "") }),
  body: readJson,
  form: async (c, schema) => toObject(await readFormData(c), schema),
};

export async function readInput(
  c: Context,
  options: RouteOptions,
): Promise<Partial<Record<InputPart, unknown>>> {
  const input: Partial<Record<InputPart, unknown>> = {};
  const issues: RequestIssue[] = [];
  const unused = options.body && options.form && unusedBodyPart(c);
  for (const part of Object.keys(READERS) as InputPart[]) {
    const schema = options[part];
    if (!schema || part === unused) continue;
    const result = await validate(schema, await READERS[part](c, schema));
    if (!result.issues) input[part] = result.value;
    for (const issue of result.issues?.slice(0, MAX_ISSUES) ?? [])
      issues.push({ in: part, path: pathOf(issue), message: issue.message });
  }
  if (issues.length > 0) throw new InvalidRequest(issues);
  return input;
}

async function validate(schema: StandardSchemaV1, value: unknown): Promise<StandardSchemaV1.Result<unknown>> {
  try {
    return await schema["~standard"].validate(value);
  } catch (error) {
    // A deeply nested body can overflow the stack of a recursive schema.
    if (error instanceof RangeError && error.message.includes("call stack"))
      return { issues: [{ message: "It is nested too deeply." }] };
    throw error;
  }
}

/** Another site's form can post JSON as text/plain, with the user's cookies and without a preflight. */
const isJsonBody = ({ req }: Context): boolean =>
  /^application\/([\w.-]+\+)?json\s*(;[^,]*)?$/i.test(req.header("content-type") ?? "");

function unusedBodyPart(c: Context): InputPart {
  if (isJsonBody(c)) return "form";
  if (isFormBody(c.req.raw)) return "body";
  throw new HTTPException(415, {
    message: "The body must be application/json, multipart/form-data or application/x-www-form-urlencoded.",
  });
}

function readJson(c: Context): Promise<unknown> {
  if (!isJsonBody(c))
    throw new HTTPException(415, { message: "The body must be JSON, with Content-Type: application/json." });
  return c.req.json();
}

function toObject(entries: Iterable<[string, unknown]>, schema: StandardSchemaV1): Record<string, unknown> {
  const lists = new Map<string, unknown[]>();
  for (const [name, value] of entries) {
    if (!lists.has(name)) lists.set(name, []);
    lists.get(name)?.push(value);
  }
  const listNames = listNamesOf(schema);
  return Object.fromEntries(
    [...lists].map(([name, values]) => [name, values.length > 1 || listNames.has(name) ? values : values[0]]),
  );
}

const knownListNames = new WeakMap<StandardSchemaV1, ReadonlySet<string>>();

/** Returns the fields that are arrays even with one value. It needs a schema that converts to JSON Schema. */
function listNamesOf(schema: StandardSchemaV1): ReadonlySet<string> {
  let names = knownListNames.get(schema);
  if (names) return names;
  try {
    const lists = propertiesOf(toJsonSchema(schema, "input")).filter(([, { type }]) => type === "array");
    names = new Set(lists.map(([name]) => name));
  } catch {
    names = new Set();
  }
  knownListNames.set(schema, names);
  return names;
}
