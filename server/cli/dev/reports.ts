import { inspect } from "node:util";
import type { ComponentReport, FieldReport, InspectRequest, PageReport } from "../../../shared/dev.js";
import type { Instance } from "../../component/instance.js";
import type { Registry } from "../../session/registry.js";
import type { Renderer } from "../../session/renderer.js";
import type { Session } from "../../session/session.js";
import { COMPONENT_PREFIX, REQUEST_PREFIX } from "../../state/page-state.js";
import { isVNode } from "../../view/nodes.js";
import { keysIn } from "../../view/places.js";

const MAX_ENDED = 50;
const MAX_VALUE = 200;
const MAX_PROP = 60;

const shorten = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, most)}…` : text;

/** Reports on pages to the inspector. A request must present the page's token or its session's id. */
export class Reports {
  readonly registries: Registry[] = [];
  /** The reports of ended sessions by token, oldest first. Over HTTP, a session ends before the inspector asks. */
  readonly #ended = new Map<string | undefined, PageReport>();

  note({ renderer, token }: Session): void {
    this.#ended.delete(token.value);
    this.#ended.set(token.value, reportOf(renderer));
    for (const old of [...this.#ended.keys()].slice(0, -MAX_ENDED)) this.#ended.delete(old);
  }

  async answer(request: Request): Promise<Response> {
    const asked: Partial<InspectRequest> | null = await request.json().catch(() => null);
    const { session = "", token = "" } = asked ?? {};
    const live = this.registries.map((registry) => registry.find(session)).find(Boolean);
    return Response.json(live ? reportOf(live.renderer) : (this.#ended.get(token) ?? null));
  }
}

function reportOf({ tree, state }: Renderer): PageReport {
  const names = new Map<string, string>();
  const componentOf = ({ id, name, place, props, embedded }: Instance): ComponentReport => {
    names.set(id, name);
    return {
      id,
      name,
      key: keysIn(place).at(-1),
      props: Object.entries(props).flatMap(([prop, value]) =>
        prop === "children" ? [] : [[prop, describeProp(value)]],
      ),
      children: embedded.map(componentOf),
    };
  };
  const root = componentOf(tree.root);
  const fields = Object.entries(state.encoded()).map(([key, text]) => ({
    ...nameField(key, names),
    value: shorten(text, MAX_VALUE),
    bytes: state.peek(key)?.bytes ?? 0,
  }));
  return { root, fields };
}

function describeProp(value: unknown): string {
  if (typeof value === "function") return "ƒ";
  if (isVNode(value)) return "<…>";
  const text =
    typeof value === "string" ? JSON.stringify(value) : inspect(value, { depth: 0, breakLength: Infinity });
  return shorten(text, MAX_PROP);
}

function nameField(key: string, names: Map<string, string>): Pick<FieldReport, "label" | "kind" | "owner"> {
  if (key[0] === REQUEST_PREFIX) return { label: key.slice(1), kind: "request" };
  const [, owner, separator, field] =
    new RegExp(`^${COMPONENT_PREFIX}([\\w-]+)(.)(.*)$`, "s").exec(key) ?? [];
  if (!owner) return { label: key, kind: "global" };
  return {
    label: `${names.get(owner) ?? owner}.${field}`,
    kind: separator === ":" ? "context" : "local",
    owner,
  };
}
