import { HEADING, type Headings, MAX_HEADING_LENGTH } from "../../shared/fingerprint.js";
import type {
  EventData,
  EventView,
  HandlerCall,
  PageEvent,
  PostMessage,
  Resume,
  SocketMessage,
} from "../../shared/protocol.js";
import { MAX_ALIASES, MAX_DRAFTS } from "../../shared/protocol.js";

/** The message is one that no runtime sends. */
export class MalformedMessage extends Error {}

type Fields = Record<string, unknown>;

function expect(isRight: boolean, name: string, kind: string): void {
  if (!isRight) throw new MalformedMessage(`Malformed message: ${name} must be ${kind}.`);
}

function object(value: unknown, name: string): Fields {
  expect(typeof value === "object" && value !== null && !Array.isArray(value), name, "an object");
  return value as Fields;
}

function text(value: unknown, name: string): string {
  expect(typeof value === "string", name, "a string");
  return value as string;
}

/** The server keeps such a text, so its length is bounded. */
function shortText(value: unknown, name: string): string {
  expect(text(value, name).length <= 64, name, "at most 64 characters");
  return value as string;
}

function flag(value: unknown, name: string): boolean {
  expect(typeof value === "boolean", name, "true or false");
  return value as boolean;
}

function count(value: unknown, name: string): number {
  expect(Number.isSafeInteger(value) && (value as number) >= 0, name, "a whole number");
  return value as number;
}

function list<Item>(
  value: unknown,
  name: string,
  read: (item: unknown, name: string) => Item,
  max = Infinity,
): Item[] {
  expect(Array.isArray(value), name, "a list");
  expect((value as unknown[]).length <= max, name, `a list of at most ${max}`);
  return (value as unknown[]).map((item) => read(item, `each of ${name}`));
}

function optional<Value>(
  value: unknown,
  name: string,
  read: (value: unknown, name: string) => Value,
): Value | undefined {
  return value === undefined ? undefined : read(value, name);
}

const texts = (value: unknown, name: string): string[] => list(value, name, text);

function pair(value: unknown, name: string): [string, string] {
  const items = texts(value, name);
  expect(items.length === 2, name, "a name and a value");
  return items as [string, string];
}

const DATA_FIELDS: { [Name in keyof EventData]-?: (value: unknown, name: string) => EventData[Name] } = {
  value: text,
  values: texts,
  checked: flag,
  key: text,
  altKey: flag,
  ctrlKey: flag,
  metaKey: flag,
  shiftKey: flag,
  detail: (value) => value,
  form: (value, name) => list(value, name, pair),
  params: object,
};

/** Copies the known fields alone, so that nothing else can reach a handler. */
function eventData(value: unknown, name: string): EventData {
  const given = object(value, name);
  const data: Fields = {};
  for (const field in given) {
    if (Object.hasOwn(DATA_FIELDS, field))
      data[field] = DATA_FIELDS[field as keyof EventData](given[field], field);
  }
  return data;
}

const counts = (value: unknown, name: string): number[] => list(value, name, count);

function headingTexts(value: unknown, name: string): Headings {
  const given = object(value, name);
  for (const tag in given) {
    const fits = HEADING.test(tag) && text(given[tag], name).length <= MAX_HEADING_LENGTH;
    expect(fits, name, "a short text for each of h1 to h6");
  }
  return given as Headings;
}

function eventView(value: unknown, name: string): EventView {
  const { url, path, headings, asOf, aliases } = object(value, name);
  const alias = (item: unknown): [string, string] =>
    pair(item, "aliases").map((part) => shortText(part, "aliases")) as never;
  return {
    url: text(url, "url"),
    path: list(path, "path", counts) as EventView["path"],
    headings: optional(headings, "headings", headingTexts),
    asOf: optional(asOf, "asOf", count),
    aliases: optional(aliases, "aliases", (all) => list(all, "aliases", alias, MAX_ALIASES)),
  };
}

function draft(value: unknown, name: string): NonNullable<HandlerCall["drafts"]>[number] {
  const [field, typed, lastSent, ...cuts] = list(value, name, (item) => item);
  return [text(field, name), text(typed, name), count(lastSent, name), ...counts(cuts, name)];
}

function event(value: unknown, name: string): PageEvent {
  const { id, navigate, mode, to, data, view, drafts, query, restore } = object(value, name);
  if (navigate === undefined) {
    return {
      id: count(id, "id"),
      to: text(to, "to"),
      data: optional(data, "data", eventData),
      view: optional(view, "view", eventView),
      drafts: optional(drafts, "drafts", (all, name) => list(all, name, draft, MAX_DRAFTS)),
    };
  }
  expect(text(navigate, "navigate").startsWith("/"), "navigate", "a path");
  expect(mode === "push" || mode === "replace" || mode === "pop", "mode", "push, replace or pop");
  return {
    id: count(id, "id"),
    navigate: navigate as string,
    mode: mode as "push",
    query: optional(query, "query", text),
    restore: optional(restore, "restore", text),
  };
}

function resume({ token, runtime, digest, waited }: Fields): Resume {
  return {
    token: text(token, "token"),
    runtime: text(runtime, "runtime"),
    digest: optional(digest, "digest", text),
    waited: optional(waited, "waited", count),
  };
}

function parse(json: string): Fields {
  let parsed: unknown;
  try {
    parsed = JSON.parse(json);
  } catch {
    throw new MalformedMessage("Malformed message: it is not JSON.");
  }
  return object(parsed, "it");
}

export function parseSocketMessage(json: string): SocketMessage {
  const fields = parse(json);
  const { type } = fields;
  if (type === "events")
    return { type, seen: count(fields.seen, "seen"), events: list(fields.events, "events", event) };
  if (type === "resync" || type === "ping") return { type };
  expect(type === "hello", "type", "hello, events or resync");
  const session = optional(fields.session, "session", text);
  return {
    type: "hello",
    ...resume(fields),
    seen: count(fields.seen, "seen"),
    claim: shortText(fields.claim, "claim"),
    session,
    parts: optional(fields.parts, "parts", flag),
  };
}

export function parsePostMessage(json: string): PostMessage {
  const fields = parse(json);
  const { type } = fields;
  if (type === "cookies") return { type, ticket: text(fields.ticket, "ticket") };
  if (type === "probe") return { type };
  expect(type === "post", "type", "post, cookies or probe");
  return {
    type: "post",
    ...resume(fields),
    events: list(fields.events, "events", event),
    claim: optional(fields.claim, "claim", shortText),
    serial: optional(fields.serial, "serial", count),
  };
}
