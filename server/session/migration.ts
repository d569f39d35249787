import type { ComponentType } from "../component/component.js";
import { FormerIds } from "../component/fingerprints.js";
import type { Instance } from "../component/instance.js";
import { COMPONENT_PREFIX, type PageState, REQUEST_PREFIX } from "../state/page-state.js";
import { decodeValue, encodeValue } from "../state/values.js";
import { type EncodedState, FINGERPRINTS_KEY } from "../token/resolver.js";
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

/** Fills a page's state from its token, which another release may have made. It lasts for the first render. */
export class Restoration {
  readonly #state: PageState;
  readonly #stored: EncodedState;
  readonly #formerIds: FormerIds | undefined;
  /** With a migration, components get their fields only as they are constructed. */
  readonly #migration: Migration | undefined;

  constructor(
    state: PageState,
    {
      [USER_KEY]: _,
      [VERSION_KEY]: tokenVersion = "0",
      [FINGERPRINTS_KEY]: fingerprints,
      ...stored
    }: EncodedState,
    { version, migrate, fingerprinter }: Environment,
  ) {
    this.#state = state;
    this.#stored = stored;
    if (fingerprints) this.#formerIds = new FormerIds(fingerprinter, JSON.parse(fingerprints));
    const from = Number(tokenVersion);
    if (from === version) state.restore(stored);
    else if (migrate && from < version) this.#migration = new Migration(state, stored, from, migrate);
    else
      throw new CannotResume(`The token has version ${from}, and the app has ${version}.`, { keep: "text" });
  }

  /** Gives a component that is about to be constructed the fields that it had, wherever it was. */
  restoreFields(instance: Instance): void {
    const { id } = instance;
    const formerId = this.#formerIds ? this.#formerIds.of(instance) : id;
    if (this.#migration) {
      if (formerId !== undefined) this.#migration.restoreFields(instance, formerId);
    } else if (formerId !== id) this.#moveFields(formerId, id);
  }

  throwIfFailed(): void {
    this.#migration?.throwIfFailed();
  }

  #moveFields(formerId: string | undefined, id: string): void {
    const keysOf = (owner: string): string[] =>
      Object.keys(this.#stored).filter((key) => key.startsWith(COMPONENT_PREFIX + owner));
    const formerKeys = formerId === undefined ? [] : keysOf(formerId);
    // The old keys are emptied first, so that a value does not count twice towards the state's limit.
    for (const key of [...keysOf(id), ...formerKeys]) {
      const cell = this.#state.peek(key);
      if (cell?.holders === 0) cell.load(undefined);
    }
    const prefix = COMPONENT_PREFIX + id;
    this.#state.restore(
      Object.fromEntries(formerKeys.map((key) => [prefix + key.slice(prefix.length), this.#stored[key]])),
    );
  }
}

/** A key does not say which component it belongs to. That shows only when the page is rebuilt. */
class Migration {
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

  restoreFields({ id, type: component }: Instance, formerId: string): void {
    const old = this.#fieldsById.get(formerId);
    if (!old) return;
    this.#fieldsById.delete(formerId);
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
