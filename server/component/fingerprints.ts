/**
 * State belongs to a component's place, so a release that adds, removes or swaps a sibling would hand it to another.
 * The token therefore has a fingerprint of each unkeyed component with state in its subtree, and a rebuild uses these
 * to find where each one was.
 */

import { createHmac } from "node:crypto";
import { deriveKey, type Secret, toKeys } from "../token/secrets.js";
import { type Hash, hash, hashOf } from "../view/hash.js";
import { keysIn } from "../view/places.js";
import { originalSource } from "../view/source.js";
import { identityOf, isComponentClass } from "./component.js";
import { type Instance, instanceId } from "./instance.js";
import { wrappedBy } from "./memo.js";

/** In a token, the four parts follow each other with these lengths. */
const FINGERPRINT = /(?<id>.{8})(?<group>.{6})(?<props>.{6})(?<code>.{4})/g;
const FINGERPRINT_LENGTH = 24;
/** Every patch signs them again, so their number is bounded. */
const MAX_LENGTH = 256 * FINGERPRINT_LENGTH;
const MAX_PROP_LENGTH = 200;
const MAX_CACHED = 2000;

interface Fingerprint {
  readonly id: string;
  /** Siblings of one type, under the same keys, are one group. */
  readonly group: string;
  /** The hash of the primitive props. */
  readonly props: string;
  /** The hash of the ancestors' source code. */
  readonly code: string;
}

const groupOf = (parentId: string, { type, place }: Instance): string =>
  hash(parentId, identityOf(type), ...keysIn(place)).slice(0, 6);

function primitivePropsOf({ props }: Instance): string {
  let text = "";
  for (const name of Object.keys(props).sort()) {
    const value = (props as Record<string, unknown>)[name];
    if (typeof value === "string") text += `${name}"${value.length}:${value.slice(0, MAX_PROP_LENGTH)},`;
    else if (typeof value === "number" || typeof value === "boolean" || typeof value === "bigint")
      text += `${name}=${value},`;
  }
  return text;
}

const sourceHashes = new WeakMap<object, Hash>();

/** Hashes a component's code, with that of its base classes or of the component that it wraps. */
function sourceHashOf(type: object): Hash {
  let result = sourceHashes.get(type);
  if (!result) {
    const base: object = Object.getPrototypeOf(type);
    const inner = wrappedBy(type) ?? (isComponentClass(base) ? base : undefined);
    result = hashOf(originalSource(Function.prototype.toString.call(type)));
    if (inner) result = result.withHash(sourceHashOf(inner));
    sourceHashes.set(type, result);
  }
  return result;
}

/** Makes the fingerprints of one app's pages. */
export class Fingerprinter {
  /** Props are hashed with a key, since a user could otherwise guess their values from the token. */
  readonly #keys: Uint8Array[];
  readonly #cache = new Map<string, string[]>();
  readonly #version: Hash;

  constructor(secret: Secret, version: number) {
    this.#keys = toKeys(secret).map((key) => deriveKey(key, "component fingerprints"));
    this.#version = hashOf(version);
  }

  /** Returns the fingerprints of an instance and its descendants, or null if none of them has state. */
  of(instance: Instance): string | null {
    if (instance.fingerprints !== undefined) return instance.fingerprints;
    let text = instance.hasOwnState ? "" : null;
    for (const child of instance.embedded) {
      const below = this.of(child);
      if (below !== null) text = (text ?? "") + below;
      if (text !== null && text.length >= MAX_LENGTH) break;
    }
    const { id, key, parent } = instance;
    if (text !== null && parent && key === undefined) {
      const group = groupOf(parent.id, instance);
      text = id + group + this.hashProps(group, instance)[0] + this.hashCode(parent) + text;
    }
    instance.fingerprints = text !== null && text.length > MAX_LENGTH ? text.slice(0, MAX_LENGTH) : text;
    return instance.fingerprints;
  }

  /** Returns one hash for each of the app's secrets. */
  hashProps(group: string, instance: Instance): string[] {
    const text = group + primitivePropsOf(instance);
    let hashes = this.#cache.get(text);
    if (!hashes) {
      hashes = this.#keys.map((key) =>
        createHmac("sha256", key).update(text).digest("base64url").slice(0, 6),
      );
      if (this.#cache.size === MAX_CACHED) this.#cache.clear();
      this.#cache.set(text, hashes);
    }
    return hashes;
  }

  /** Hashes the app's version, and the source of an instance and its ancestors. */
  hashCode(instance: Instance): string {
    let code = this.#version;
    for (let above: Instance | undefined = instance; above; above = above.parent)
      code = code.withHash(sourceHashOf(above.type));
    return code.name().slice(0, 4);
  }
}

/** Finds the ids that the components of a page had in the release that made its token. */
export class FormerIds {
  readonly #fingerprinter: Fingerprinter;
  readonly #groups: Map<string, Fingerprint[]>;
  readonly #found = new Map<Instance, string | undefined>();

  constructor(fingerprinter: Fingerprinter, fingerprints: string) {
    this.#fingerprinter = fingerprinter;
    const all = [...fingerprints.matchAll(FINGERPRINT)].map(({ groups }) => groups as unknown as Fingerprint);
    this.#groups = groupBy(all, ({ group }) => group);
  }

  /** Returns undefined for a new component whose place was another's. */
  of(instance: Instance): string | undefined {
    const { parent } = instance;
    if (!parent) return instance.id;
    if (!this.#found.has(instance)) this.#findChildren(parent);
    return this.#found.get(instance);
  }

  #findChildren(parent: Instance): void {
    const parentId = this.of(parent);
    const children = parent.children();
    for (const child of children) {
      const isInPlace = parentId === parent.id;
      this.#found.set(
        child,
        isInPlace ? child.id : parentId && instanceId(parentId, child.place, child.type),
      );
    }
    if (parentId === undefined) return;
    const code = this.#fingerprinter.hashCode(parent);
    const unkeyed = parent.embedded.filter(({ key }) => key === undefined);
    for (const [group, siblings] of groupBy(unkeyed, (child) => groupOf(parentId, child))) {
      const recorded = this.#groups.get(group);
      // Under the same code, other props mean other data, and state stays at its place as it does in a live page.
      if (recorded && recorded[0].code !== code) this.#pair(siblings, recorded);
    }
  }

  /** Pairs siblings by their props. One that finds no match keeps its place, unless that is known to be another's. */
  #pair(siblings: readonly Instance[], recorded: readonly Fingerprint[]): void {
    const before = groupBy(recorded, ({ props }) => props);
    const now = groupBy(siblings, (sibling) => {
      const hashes = this.#fingerprinter.hashProps(recorded[0].group, sibling);
      return hashes.find((props) => before.has(props)) ?? hashes[0];
    });
    const propsById = new Map(recorded.map(({ id, props }) => [id, props]));
    for (const [props, twins] of now) {
      const former = before.get(props) ?? [];
      for (const [index, twin] of twins.entries()) {
        const propsAtPlace = propsById.get(this.#found.get(twin) as string);
        if (former.length === twins.length) this.#found.set(twin, former[index].id);
        else if (
          propsAtPlace !== undefined &&
          propsAtPlace !== props &&
          (former.length > 0 || now.has(propsAtPlace))
        )
          this.#found.set(twin, undefined);
      }
    }
  }
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
