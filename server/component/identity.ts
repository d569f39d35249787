import { hash } from "../view/hash.js";
import type { ComponentIdentity } from "../view/nodes.js";

const identities = new WeakMap<object, string>();

/** What a minifier leaves as it is: strings, numbers, members and long words. */
const LASTING_WORDS = /"[^"\n]*"|(?<!\.)\.[\w$]+|[\w$]{4,}|(?<![\w$])\d+/g;

/**
 * Stands for a component in state keys and handler addresses, so its results must never change.
 * A minifier deals out the same few names anew in every build, so such a component is known by its code.
 */
export function identityOf(type: ComponentIdentity): string {
  let identity = identities.get(type);
  if (identity === undefined) {
    const source = Function.prototype.toString.call(type);
    identity = isMinified(type.name, source) ? hash(String(source.match(LASTING_WORDS))) : type.name;
    identities.set(type, identity);
  }
  return identity;
}

/** For a wrapper, which must not change the state keys of what it wraps. */
export function shareIdentity(wrapper: object, type: ComponentIdentity): void {
  identities.set(wrapper, identityOf(type));
}

/** "Row" is a real name, and large bundles have names like it. The spaces in the code tell them apart. */
function isMinified(name: string, source: string): boolean {
  return name.length <= 3 && !/\)\s\{|\s=>|^class[^{]*\s\{/.test(source);
}
