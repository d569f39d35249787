import type { ComponentType } from "../component/component.js";
import { COMPONENT_PREFIX, type PageState, REQUEST_PREFIX } from "../state/page-state.js";
import { decodeValue, encodeValue } from "../state/values.js";
import type { EncodedState } from "../token/resolver.js";
import { isThenable } from "../util/async.js";
import type { ComponentIdentity } from "../view/nodes.js";
import type { Environment } from "./environment.js";
import { CannotResume, USER_KEY, VERSION_KEY } from "./page-token.js";

/**
 * Changes `fields` in place, from what version `from` stored to what this one expects. It is called for the
 * page's global state, with no `component`, and then for each component with its local and context fields.
 */
export type Migrate = (
  // biome-ignore lint/suspicious/noExplicitAny: the types of old state are no longer in the program
  fields: Record<string, any>,
  info: { from: number; component: ComponentType<never> | undefined },
) => void;

/** An instance's id, "." for a local field or ":" for a context field, and the field's name. */
const FIELD_KEY = new RegExp(`^${COMPONENT_PREFIX}([\\w-]{8})([.:])(.*)$`, "s");

interface OldField {
  separator: string;
  text: string;
}

/** Fills a page's state from its token. If that is of an earlier version, components get their fields later. */
export function restoreState(
  state: PageState,
  { [USER_KEY]: _, [VERSION_KEY]: tokenVersion = "0", ...stored }: EncodedState,
  { version, migrate }: Environment,
): Migration | undefined {
  const from = Number(tokenVersion);
  if (from === version) {
    state.restore(stored);
    return undefined;
  }
  if (migrate && from < version) return new Migration(state, stored, from, migrate);
  throw new CannotResume(`The token has version ${from}, and the app has ${version}.`, { keep: "text" });
}

/** A key does not say which component it belongs to. That shows only when the page is rebuilt. */
export class Migration {
  readonly #state: PageState;
  readonly #from: number;
  readonly #migrate: Migrate;
  readonly #fieldsById = new Map<string, Map<string, OldField>>();
  #failure: { error: unknown } | undefined;

  constructor(state: PageState, stored: EncodedState, from: number, migrate: Migrate) {
    this.#state = state;
    this.#from = from;
    this.#migrate = migrate;
    const globals: [string, string][] = [];
    const request: [string, string][] = [];
    for (const [key, text] of Object.entries(stored)) {
      const [, id, separator, name] = FIELD_KEY.exec(key) ?? [];
      if (id)
        this.#fieldsById.set(id, (this.#fieldsById.get(id) ?? new Map()).set(name, { separator, text }));
      else (key[0] === REQUEST_PREFIX ? request : globals).push([key, text]);
    }
    state.restore(Object.fromEntries([...this.#convert(globals, undefined), ...request]));
  }

  restoreFields(id: string, component: ComponentIdentity): void {
    const old = this.#fieldsById.get(id);
    if (!old) return;
    this.#fieldsById.delete(id);
    try {
      const texts = [...old].map(([name, { text }]): [string, string] => [name, text]);
      const keyed = this.#convert(texts, component).flatMap(([name, text]) =>
        // A new name may be of either kind. The key that no field takes is dropped after the render.
        [...(old.get(name)?.separator ?? ".:")].map((separator) => [
          COMPONENT_PREFIX + id + separator + name,
          text,
        ]),
      );
      this.#state.restore(Object.fromEntries(keyed));
    } catch (error) {
      this.#failure ??= { error };
    }
  }

  /** Error boundaries never see a failure, since they would let the page continue with half of its state. */
  throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }

  #convert(texts: [string, string][], component: ComponentIdentity | undefined): [string, string][] {
    const fields = Object.fromEntries(texts.map(([name, text]) => [name, decodeValue(text)]));
    const result: unknown = this.#migrate(fields, { from: this.#from, component: component as never });
    if (isThenable(result)) {
      Promise.resolve(result).catch(() => undefined);
      throw new TypeError(
        "migrate() returned a promise. It must change the fields at once: load data in onInit.",
      );
    }
    return Object.entries(fields).map(([name, value]) => [
      name,
      encodeValue(value, `The migrated field "${name}"`),
    ]);
  }
}
