import { type Cell, REQUEST_PREFIX } from "../state/page-state.js";
import type { StoredHeader } from "../token/headers.js";
import { describe } from "../util/errors.js";
import type { Instance } from "./instance.js";

export const LOCATION_KEY = `${REQUEST_PREFIX}location`;
const HEADER_PREFIX = `${REQUEST_PREFIX}header:`;

/** Reads and writes the page's state by key, without a field. */
export interface StateAccess {
  get<Value = unknown>(key: string): Value | undefined;
  set(key: string, value: unknown): void;
}

export function stateAccess(instance: Instance): StateAccess {
  const watchedCell = (key: string): Cell => {
    const cell = cellFor(instance, key);
    cell.isWatched ||= !cell.isBoxed;
    return cell;
  };
  return {
    get<Value>(key: string): Value | undefined {
      const cell = watchedCell(key);
      const value = cell.read();
      const isHeader = value && key.startsWith(HEADER_PREFIX);
      return (isHeader ? readHeader(instance, key.slice(HEADER_PREFIX.length)) : value) as Value | undefined;
    },
    set(key: string, value: unknown): void {
      if (key[0] === REQUEST_PREFIX) {
        throw new Error(
          `${instance.name} sets "${key}", but keys with "!" come from the request. Choose another.`,
        );
      }
      const cell = watchedCell(key);
      cell.label = `${instance.name}'s state key ${JSON.stringify(key)}`;
      cell.write(value);
    },
  };
}

/** Returns a request value as the token has it. The first read stores `current` there. */
export function readRequestKey(instance: Instance, key: string, current: string | null): string | null {
  // Nothing would take the key out of the token again.
  if (instance.isUnmounted)
    return (instance.tree.host.state.peek(key)?.value as string | undefined) ?? current;
  const cell = instance.hold(instance.tree.host.state.cell(key));
  if (cell.text === undefined) cell.load(JSON.stringify(current));
  return cell.read() as string | null;
}

/** Returns a header as the token has it. The first read stores it there, sealed unless the browser knows it anyway. */
export function readHeader(instance: Instance, name: string): string | undefined {
  const { state, request, environment } = instance.tree.host;
  const key = HEADER_PREFIX + name;
  const stored = state.peek(key)?.value as StoredHeader | undefined;
  const opened = stored === undefined ? undefined : environment.headerSealer.open(name, stored);
  const value = opened ? opened.value : (request.header(name) ?? null);
  // Nothing would take the key out of the token again.
  if (instance.isUnmounted) return value ?? undefined;
  const cell = instance.hold(state.cell(key));
  if (!opened?.isCurrent) cell.load(JSON.stringify(environment.headerSealer.seal(name, value)));
  cell.track();
  return value ?? undefined;
}

export function subscribe(instance: Instance, key: string): void {
  if (instance.isUnmounted) return;
  const cell = cellFor(instance, key);
  instance.subscriptions ??= new Set();
  instance.subscriptions.add(cell);
  cell.subscribe(instance);
}

export function unsubscribe(instance: Instance, key: string): void {
  const cell = instance.tree.host.state.peek(key);
  if (cell && instance.subscriptions?.delete(cell)) cell.unsubscribe(instance);
}

function cellFor(instance: Instance, key: string): Cell {
  if (typeof key !== "string")
    throw new TypeError(`${instance.name} uses ${describe(key)} as a state key. Use a string.`);
  const { state, request } = instance.tree.host;
  if (key === LOCATION_KEY) readRequestKey(instance, key, request.location);
  return instance.hold(state.cell(key));
}
