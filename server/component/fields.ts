import type { Cell } from "../state/cell.js";
import { COMPONENT_PREFIX, hasPrefix } from "../state/page-state.js";
import { encodeValue } from "../state/values.js";
import { FieldDeclaration } from "./construction.js";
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

type FindCell = (instance: Instance, name: string) => Cell;

const localCell: FindCell = ({ id, tree }, name) =>
  tree.host.state.ownCell(`${COMPONENT_PREFIX}${id}.${name}`);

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
  toProperty: (cell: Cell) => PropertyDescriptor,
): Field {
  return new FieldDeclaration(kind, (instance, field) => {
    const cell = findCell(instance, options?.name ?? field);
    instance.hold(cell);
    cell.label = `${instance.name}.${field}`;
    // A copy, or pages would share an initial value that is a constant of its module.
    if (cell.text === undefined) cell.load(encodeValue(initial, cell.label));
    return toProperty(cell);
  }) as Field;
}

function asField(cell: Cell): PropertyDescriptor {
  cell.isWatched = true;
  return { get: () => cell.read(), set: (value: unknown) => cell.write(value) };
}

function asBox(cell: Cell): PropertyDescriptor {
  const box: StateBox<unknown> = {
    get value(): unknown {
      return cell.read();
    },
    set value(value: unknown) {
      cell.refuseDuringRender();
      cell.value = value;
    },
    update(): void {
      cell.refuseDuringRender();
      if (!cell.refresh()) cell.notify();
    },
  };
  return {
    get: () => box,
    set(): never {
      throw new TypeError(`${cell.label} is a box. Assign to its .value, and then call its update().`);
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
