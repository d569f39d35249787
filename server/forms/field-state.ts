import type { Instance } from "../component/instance.js";
import { type Cell, COMPONENT_PREFIX } from "../state/page-state.js";

/** The one cell of local state behind a form or an upload field. It starts as `{}`, to keep tokens small. */
export class FieldState<State extends object> {
  /** Names the field in errors, as in "SignUp.form". */
  readonly label: string;
  /** Unique in the page, and the same in every process. */
  readonly id: string;
  readonly #cell: Cell;

  constructor(instance: Instance, field: string, kind: string) {
    this.label = `${instance.name}.${field}`;
    this.id = `${field}-${instance.id}`;
    // With the kind in the key, a deploy that turns a plain field into this one does not hand it alien data.
    const key = `${COMPONENT_PREFIX}${instance.id}.${field}.${kind}`;
    this.#cell = instance.hold(instance.tree.host.state.ownCell(key));
    this.#cell.label = this.label;
    if (this.#cell.text === undefined) this.#cell.load("{}");
  }

  read(): Readonly<Partial<State>> {
    return this.#cell.read() as Partial<State>;
  }

  /** Renders again only if `edit` has changed something. */
  change(edit: (state: Partial<State>) => unknown): void {
    this.#cell.refuseDuringRender();
    edit(this.#cell.value as Partial<State>);
    this.#cell.refresh();
  }
}

export function readOnlyField(value: unknown, label: string): PropertyDescriptor {
  return {
    get: () => value,
    set(): never {
      throw new TypeError(`${label} cannot be assigned to. Change it through its methods.`);
    },
  };
}
