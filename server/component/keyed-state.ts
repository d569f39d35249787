import { type Cell, REQUEST_PREFIX } from "../state/page-state.js";
import { describe } from "../util/errors.js";
import type { Instance } from "./instance.js";

export const LOCATION_KEY = `${REQUEST_PREFIX}location`;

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
    get: <Value>(key: string) => watchedCell(key).read() as Value | undefined,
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
