import { type Cell, COMPONENT_PREFIX, hasPrefix } from "../state/page-state.js";
import { copyIfInitial, numberInitial } from "../state/values.js";
import { describe } from "../util/errors.js";
import { FieldDeclaration } from "./component.js";
import type { Instance } from "./instance.js";

export interface StateOptions {
  /** Default: the field's name. */
  name?: string;
}

/** State that renders only when told to. For large values, which are then not searched for changes. */
export interface StateBox<Value> {
  value: Value;
  /** Puts the value into the token, and renders the components that read it. */
  update(): void;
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
      return cell.read();
    },
    set value(value: unknown) {
      usedAs(cell, label).refuseDuringRender();
      cell.value = copyIfInitial(value, initial);
    },
    update(): void {
      usedAs(cell, label).refuseDuringRender();
      if (!cell.refresh()) cell.notify();
    },
  };
  return {
    get: () => box,
    set(): never {
      throw new TypeError(`${label} is a box. Assign to its .value, and then call its update().`);
    },
  };
}

/** State of this one instance. */
export function localState<Value>(initial: Value, options?: StateOptions): Value {
  return declare("localState", localCell, initial, options, asField);
}

/** State shared by the first component that declares this name, and all below it that do. */
export function contextState<Value>(initial: Value, options?: StateOptions): Value {
  return declare("contextState", contextCell, initial, options, asField);
}

/** State shared by every component of this page: one browser tab, not other users. */
export function globalState<Value>(initial: Value, options?: StateOptions): Value {
  return declare("globalState", globalCell, initial, options, asField);
}

export function localStateBox<Value>(initial: Value, options?: StateOptions): StateBox<Value> {
  return declare("localStateBox", localCell, initial, options, asBox);
}

export function contextStateBox<Value>(initial: Value, options?: StateOptions): StateBox<Value> {
  return declare("contextStateBox", contextCell, initial, options, asBox);
}

export function globalStateBox<Value>(initial: Value, options?: StateOptions): StateBox<Value> {
  return declare("globalStateBox", globalCell, initial, options, asBox);
}
