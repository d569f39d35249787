import { EventHandler, type EventHandlerOptions, eventHandler } from "../component/event-handler.js";
import type { Instance } from "../component/instance.js";
import { type Cell, COMPONENT_PREFIX } from "../state/page-state.js";
import {
  currentTracking,
  RenderDependency,
  type Subscriber,
  type TrackingContext,
} from "../state/tracking.js";
import { UsageError } from "../util/errors.js";
import { ANY, type Rule } from "../util/options.js";
import type { ServerEvent } from "../view/event-types.js";
import { h } from "../view/h.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { VNode } from "../view/nodes.js";

/** The one cell of local state behind a form or an upload field. It starts as `{}`, to keep tokens small. */
export class FieldState<State extends object> {
  /** Names the field in errors, as in "SignUp.form". */
  readonly label: string;
  /** The id is unique in the page, and the same in every process. */
  readonly id: string;
  readonly #cell: Cell;

  constructor(instance: Instance, field: string, kind: string) {
    this.label = `${instance.name}.${field}`;
    this.id = `${field}-${instance.id}`;
    // The key includes the kind, so a field whose kind changes in a deploy does not load incompatible state.
    const key = `${COMPONENT_PREFIX}${instance.id}.${field}.${kind}`;
    this.#cell = instance.hold(instance.tree.host.state.ownCell(key));
    this.#cell.label = this.label;
    if (this.#cell.text === undefined) this.#cell.load("{}");
  }

  read(): Readonly<Partial<State>> {
    return this.#cell.read() as Partial<State>;
  }

  /** The state as JSON. It tells whether the state has changed since an earlier read. */
  get text(): string {
    return this.#cell.text as string;
  }

  /** Triggers a render only if `edit` changes something. */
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

export interface ControlOptions {
  /** Disables the control. The server also ignores any value that is sent for it. */
  disabled?: boolean;
  /** The id of a hint, for `aria-describedby`. */
  describedBy?: string;
}

/** Any value passes, since JavaScript callers write conditions such as `user && user.isLocked`. */
export const CONTROL_RULES: Record<keyof ControlOptions, Rule> = { disabled: ANY, describedBy: ANY };

/**
 * All forms share their handlers' source, so the handler id hashes the field's label instead. A late event
 * for one form then cannot reach another form that has replaced it.
 */
export function fieldHandler<Params = unknown>(
  label: string,
  run: (event: ServerEvent & Params) => unknown,
  params?: EventHandlerOptions["params"],
): EventHandler {
  const { definition } = eventHandler(run as (event: unknown) => unknown, { params });
  return new EventHandler({ ...definition, code: label });
}

/** Collects what the latest renders have put on the page. Any component may render a form's fields. */
export class Rendered<Item> {
  /**
   * This dependency never notifies. A subscriber that lacks it has unmounted, or has rendered again
   * without an item.
   */
  readonly #mark = new RenderDependency();
  readonly #renders = new Map<Subscriber, { tracking: TrackingContext; items: Item[] }>();

  /** `caller` names the method in the error for a call outside a render. */
  add(item: Item, caller: string): void {
    if (!this.addIfRendering(item))
      throw new UsageError(`${caller}() was called outside a render. Move it there.`);
  }

  addIfRendering(item: Item): boolean {
    const tracking = currentTracking();
    if (!tracking?.isRender || !tracking.subscriber) return false;
    const render = this.#renders.get(tracking.subscriber);
    if (render?.tracking === tracking) render.items.push(item);
    else this.#renders.set(tracking.subscriber, { tracking, items: [item] });
    this.#mark.track();
    return true;
  }

  items(): Item[] {
    for (const subscriber of this.#renders.keys()) {
      if (!this.#mark.isReadBy(subscriber)) this.#renders.delete(subscriber);
    }
    return [...this.#renders.values()].flatMap(({ items }) => items);
  }
}

export type MessageAttributes = Omit<IntrinsicTags["span"], "id" | "children">;

export interface ErrorProps {
  "aria-invalid"?: true;
  "aria-describedby"?: string;
}

/** The element is rendered even when empty, since screen readers announce only changes inside a live region. */
export function messageElement(id: string, text: string | undefined, attributes?: MessageAttributes): VNode {
  return h("span", { "data-error": true, "aria-live": "polite", ...attributes, id }, text);
}

/** `hintId` is an element that describes the control at all times. */
export function errorProps(messageId: string, error: string | undefined, hintId?: string): ErrorProps {
  if (error === undefined) return hintId ? { "aria-describedby": hintId } : {};
  return { "aria-invalid": true, "aria-describedby": hintId ? `${messageId} ${hintId}` : messageId };
}
