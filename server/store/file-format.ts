import { decodeValue, encodeValue, TAGS } from "../state/values.js";
import { type Container, isContainer, isRecord } from "./data.js";
import { formatPath, type KeyPath } from "./paths.js";

const FORMAT = "rxxxt-store";
const VERSION = 1;

export function formatFile(state: Container, label: string): string {
  const content = { format: FORMAT, version: VERSION, state: JSON.parse(encodeValue(state, label)) };
  return `${JSON.stringify(content, null, 2)}\n`;
}

/** Parses a store's file. The caller adds the file's name to any error. */
export function parseFile(bytes: Uint8Array): Container {
  const content = parseJson(decodeText(bytes));
  if (!isRecord(content) || content.format !== FORMAT) {
    throw new Error(`it is not a store's file, which holds { "format": "${FORMAT}", "version", "state" }`);
  }
  if (content.version !== VERSION) {
    throw new Error(`its version is ${JSON.stringify(content.version)}, and this rxxxt reads ${VERSION}`);
  }
  checkTags(content.state, []);
  const state = isRecord(content.state) && decodeValue(JSON.stringify(content.state));
  if (!isRecord(state)) throw new Error('its "state" is not an object');
  return state;
}

/** Unlike a token, a file may have been edited, so each tag is validated before it is decoded. */
function checkTags(value: unknown, path: KeyPath): void {
  if (!isContainer(value)) return;
  let members: unknown = value;
  if (Object.hasOwn(value, "$")) {
    const [tag, where] = [JSON.stringify(value.$), JSON.stringify(formatPath(path))];
    const isValid = Object.entries(TAGS).find(([name]) => name === value.$)?.[1].isValid;
    if (!isValid) throw new Error(`it has the unknown tag ${tag} at ${where}`);
    if (!isValid(value.v)) throw new Error(`it has a ${tag} that is not valid at ${where}`);
    members = value.v;
  }
  if (isContainer(members)) for (const key of Object.keys(members)) checkTags(members[key], [...path, key]);
}

/** JSON starts with an ASCII character, so even without a byte-order mark a zero byte tells UTF-16. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "UTF-16LE";
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? "UTF-16BE" : "UTF-8";
}

function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    throw new Error(
      `it is not ${encoding} text at ${position(text, text.indexOf("\ufffd"))}. Save it as UTF-8`,
    );
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const offset = findSyntaxError(text);
    const fault =
      offset < text.length ? `has an unexpected ${showCharacter(text[offset])}` : "ends too early";
    throw new Error(`its JSON ${fault} at ${position(text, offset)}`);
  }
}

const showCharacter = (character: string): string =>
  /[!-~]/.test(character)
    ? JSON.stringify(character)
    : `U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;

function position(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
}

const SPACE = /[ \t\r\n]*/y;
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids them in a string
const STRING_PART = /[^"\\\x00-\x1f]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y;

/** Returns the offset of the first syntax error. `JSON.parse` reports one for only some errors. */
export function findSyntaxError(text: string): number {
  let offset = 0;
  const skip = (pattern: RegExp): boolean => {
    pattern.lastIndex = offset;
    const isThere = pattern.test(text);
    if (isThere) offset = pattern.lastIndex;
    return isThere;
  };
  const take = (mark: string): boolean => skip(SPACE) && text[offset] === mark && ++offset > 0;
  const restOfString = (): boolean => {
    while (skip(STRING_PART));
    return text[offset] === '"' && ++offset > 0;
  };
  const restOfList = (end: string, item: () => boolean): boolean => {
    if (take(end)) return true;
    do if (!item()) return false;
    while (take(","));
    return take(end);
  };
  const value = (depth: number): boolean => {
    if (depth > 1000) return false;
    if (take("[")) return restOfList("]", () => value(depth + 1));
    if (take("{")) return restOfList("}", () => take('"') && restOfString() && take(":") && value(depth + 1));
    return take('"') ? restOfString() : skip(SCALAR);
  };
  if (value(0)) skip(SPACE);
  return offset;
}
