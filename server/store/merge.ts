import { isDeepStrictEqual } from "node:util";
import { type Container, isList, isRecord, memberOf } from "./data.js";
import type { Operation } from "./operations.js";
import type { Path } from "./paths.js";

/**
 * The operations that turn `data` into `target`. They keep its objects and arrays where they can, so
 * that what the program holds stays in the store. An item of an array never becomes another item.
 */
export function* differences(data: Container, target: Container, path: Path = []): Generator<Operation> {
  for (const key of Object.keys(data)) if (!Object.hasOwn(target, key)) yield ["delete", path, key];
  for (const [key, wanted] of Object.entries(target)) {
    const present = memberOf(data, key);
    if (isRecord(present) && isRecord(wanted)) yield* differences(present, wanted, [...path, key]);
    else if (isList(present) && isList(wanted)) {
      let same = 0;
      while (same < Math.min(present.length, wanted.length) && isIdentical(present[same], wanted[same]))
        same++;
      if (same < Math.max(present.length, wanted.length)) {
        yield ["splice", [...path, key], same, present.length - same, wanted.slice(same)];
      }
    } else if (!isDeepStrictEqual(present, wanted)) yield ["set", path, key, wanted];
  }
}

/** Equal, and with keys in the same order. */
function isIdentical(one: unknown, other: unknown): boolean {
  if (!(isRecord(one) && isRecord(other)) && !(isList(one) && isList(other))) {
    return isDeepStrictEqual(one, other);
  }
  const keys = Object.keys(one);
  return (
    isDeepStrictEqual(keys, Object.keys(other)) && keys.every((key) => isIdentical(one[key], other[key]))
  );
}
