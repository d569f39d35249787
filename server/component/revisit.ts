import { COMPONENT_PREFIX } from "../state/page-state.js";
import type { EncodedState } from "../token/resolver.js";
import type { VComponent } from "../view/nodes.js";
import type { Instance } from "./instance.js";

/** The state that a history entry had, from Back, Forward or a reload until the next patch. */
export class Revisit {
  /** The components that render a route which restores. */
  readonly #outlets = new Set<Instance>();
  /** Maps each instance id to its keys and their values. */
  readonly #byOwner = new Map<string, Record<string, string>>();

  constructor(state: EncodedState) {
    for (const [key, text] of Object.entries(state)) {
      const id = key[0] === COMPONENT_PREFIX && /^[\w-]+/.exec(key.slice(1))?.[0];
      if (id) this.#byOwner.set(id, Object.assign(this.#byOwner.get(id) ?? {}, { [key]: text }));
    }
  }

  /** Makes the outlet's page mount as in a rebuild, also if it is mounted already. Call it in the outlet's render. */
  restorePage(outlet: Instance, { type, key }: VComponent): void {
    if (this.#outlets.has(outlet)) return;
    this.#outlets.add(outlet);
    for (const child of outlet.children()) if (child.type === type && child.key === key) child.detach();
    // The new page's listeners must get the ids that a rebuild would give them.
    outlet.tree.listeners.removeUnmounted();
  }

  restoresChildrenOf(parent: Instance | undefined): boolean {
    return parent !== undefined && (this.#outlets.has(parent) || this.restoresChildrenOf(parent.parent));
  }

  restoreFields({ id, tree }: Instance): void {
    tree.host.state.restore(this.#byOwner.get(id) ?? {});
  }
}
