import { type Cell, COMPONENT_PREFIX, hasPrefix } from "../state/page-state.js";
import { currentTracking } from "../state/tracking.js";
import { copyIfInitial, numberInitial } from "../state/values.js";
import { describe } from "../util/errors.js";
import { ANY, checkOptions } from "../util/options.js";
import { FieldDeclaration } from "./component.js";
import type { Instance } from "./instance.js";

export interface StateOptions {
  /** Default: the field's name. */
  name?: string;
}

/** State that is not dirty-checked, and renders only on `update()`. It suits large values. */
export interface StateBox<Value> {
  value: Value;
  /** Puts the value into the token, and renders the components that read it. */
  update(): void;
}

/**
 * Declares state that belongs to one component instance. A change renders the components that read it.
 *
 * @example
 * ```tsx
 * import { Component, localState } from "rxxxt";
 *
 * export class Counter extends Component {
 *   count = localState(0);
 *
 *   render() {
 *     return <button onclick={() => this.count++}>{this.count}</button>;
 *   }
 * }
 * ```
 */
export function localState<Value>(initial: Value, options?: StateOptions): Value {
  return declare("localState", localCell, initial, options, asField);
}

/**
 * Declares state that the topmost component with this field name shares with the descendants that declare it too.
 *
 * @example
 * ```tsx
 * import { Component, contextState } from "rxxxt";
 *
 * export class Tabs extends Component {
 *   tab = contextState("files");
 *
 *   render() {
 *     return <button onclick={() => (this.tab = "settings")}>{this.tab}</button>;
 *   }
 * }
 * ```
 */
export function contextState<Value>(initial: Value, options?: StateOptions): Value {
  return declare("contextState", contextCell, initial, options, asField);
}

/**
 * Declares state that all components of one page share. A page is one browser tab, so other users do not see it.
 *
 * @example
 * ```tsx
 * import { Component, globalState } from "rxxxt";
 *
 * export class ThemeSwitch extends Component {
 *   isDark = globalState(false);
 *
 *   render() {
 *     return <button onclick={() => (this.isDark = !this.isDark)}>{this.isDark ? "Dark" : "Light"}</button>;
 *   }
 * }
 * ```
 */
export function globalState<Value>(initial: Value, options?: StateOptions): Value {
  return declare("globalState", globalCell, initial, options, asField);
}

/**
 * Declares a `localState` for a large value. It is not dirty-checked, so call `update()` after each change.
 *
 * @example
 * ```tsx
 * import { Component, localStateBox } from "rxxxt";
 *
 * export class Log extends Component {
 *   lines = localStateBox<string[]>([]);
 *   add = () => {
 *     this.lines.value.push("Clicked");
 *     this.lines.update();
 *   };
 *
 *   render() {
 *     return <button onclick={this.add}>{this.lines.value.length}</button>;
 *   }
 * }
 * ```
 */
export function localStateBox<Value>(initial: Value, options?: StateOptions): StateBox<Value> {
  return declare("localStateBox", localCell, initial, options, asBox);
}

/**
 * Declares a `contextState` for a large value. It is not dirty-checked, so call `update()` after each change.
 *
 * @example
 * ```tsx
 * import { Component, contextStateBox } from "rxxxt";
 *
 * export class Log extends Component {
 *   lines = contextStateBox<string[]>([]);
 *   add = () => {
 *     this.lines.value.push("Clicked");
 *     this.lines.update();
 *   };
 *
 *   render() {
 *     return <button onclick={this.add}>{this.lines.value.length}</button>;
 *   }
 * }
 * ```
 */
export function contextStateBox<Value>(initial: Value, options?: StateOptions): StateBox<Value> {
  return declare("contextStateBox", contextCell, initial, options, asBox);
}

/**
 * Declares a `globalState` for a large value. It is not dirty-checked, so call `update()` after each change.
 *
 * @example
 * ```tsx
 * import { Component, globalStateBox } from "rxxxt";
 *
 * export class Log extends Component {
 *   lines = globalStateBox<string[]>([]);
 *   add = () => {
 *     this.lines.value.push("Clicked");
 *     this.lines.update();
 *   };
 *
 *   render() {
 *     return <button onclick={this.add}>{this.lines.value.length}</button>;
 *   }
 * }
 * ```
 */
export function globalStateBox<Value>(initial: Value, options?: StateOptions): StateBox<Value> {
  return declare("globalStateBox", globalCell, initial, options, asBox);
}

type FindCell = (instance: Instance, name: string, label: string) => Cell;

const localCell: FindCell = (instance, name, label) => {
  const { state } = instance.tree.host;
  const key = `${COMPONENT_PREFIX}${instance.id}.${name}`;
  const taken = state.peek(key);
  if (taken && instance.holds(taken) && taken.label !== label) {
    throw new Error(`${label} has the same name as ${taken.label}: "${name}". Rename one.`);
  }
  return state.ownCell(key);
};

const contextCell: FindCell = (instance, name) => {
  for (let above: Instance | undefined = instance; above; above = above.parent) {
    const declared = above.contextCells?.get(name);
    if (declared) return declared;
  }
  const cell = instance.tree.host.state.ownCell(`${COMPONENT_PREFIX}${instance.id}:${name}`);
  instance.contextCells ??= new Map();
  instance.contextCells.set(name, cell);
  return cell;
};

const globalCell: FindCell = (instance, name) => {
  if (!hasPrefix(name)) return instance.tree.host.state.cell(name);
  throw new Error(
    `${instance.name} names a global state "${name}", but "#" and "!" are reserved. Choose another.`,
  );
};

function declare<Field>(
  kind: string,
  findCell: FindCell,
  initial: unknown,
  options: StateOptions | undefined,
  toProperty: (cell: Cell, label: string, initial: number) => PropertyDescriptor,
): Field {
  return new FieldDeclaration(kind, (instance, field) => {
    const label = `${instance.name}.${field}`;
    if (options !== undefined) checkOptions(`${kind}() in ${label}`, options, { name: ANY });
    const name = options?.name ?? field;
    if (typeof name !== "string")
      throw new TypeError(`${label} has ${describe(name)} as its name. Use a string.`);
    const cell = instance.hold(findCell(instance, name, label));
    cell.label = label;
    cell.declare(initial);
    return toProperty(cell, label, numberInitial(initial));
  }) as Field;
}

/** Several fields may share a cell. An error should name the one that was used last. */
function usedAs(cell: Cell, label: string): Cell {
  cell.label = label;
  return cell;
}

function asField(cell: Cell, label: string, initial: number): PropertyDescriptor {
  cell.isWatched = true;
  return {
    get: () => usedAs(cell, label).read(),
    set: (value: unknown) => usedAs(cell, label).write(copyIfInitial(value, initial)),
  };
}

function asBox(cell: Cell, label: string, initial: number): PropertyDescriptor {
  cell.isBoxed = true;
  const box: StateBox<unknown> = {
    get value(): unknown {
      // The caller may put an object into the value, and call update() only in a later event.
      if (!currentTracking()?.isRender) cell.owner.noteWrite(cell, false);
      return cell.read();
    },
    set value(value: unknown) {
      usedAs(cell, label).refuseDuringRender();
      cell.value = copyIfInitial(value, initial);
      cell.owner.ownership.exposure.mark(cell.value);
      cell.owner.noteWrite(cell, false);
    },
    update(): void {
      usedAs(cell, label).refuseDuringRender();
      if (!cell.refresh()) cell.notify();
      cell.owner.noteWrite(cell, true);
    },
  };
  return {
    get: () => box,
    set(): never {
      throw new TypeError(`${label} is a box. Assign to its .value, and then call its update().`);
    },
  };
}
