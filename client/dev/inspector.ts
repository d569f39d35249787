import { DEV_INSPECT_PATH, type InspectRequest, type PageReport } from "../../shared/dev.js";
import { make } from "./dom.js";
import { componentsView, eventsView, stateView } from "./inspector-views.js";
import { isProblemShown } from "./overlay.js";
import { showOnTop } from "./top-layer.js";
import type { Wire } from "./wire.js";

const TABS = ["Components", "State", "Events"] as const;

/** A page may be patched far more often than anyone can read. */
const REFRESH_MILLISECONDS = 100;

/** A panel that shows what the page is made of, and what it costs. */
export class Inspector {
  #tab: (typeof TABS)[number] = TABS[0];
  #isRefreshing = false;
  #isStale = false;
  /** The ids of the components that the user has folded. */
  readonly #folded = new Set<string>();

  readonly #view = make("div", { className: "view", tabIndex: 0 });
  readonly #tabs = TABS.map((tab) => make("button", { onclick: () => this.#choose(tab) }, tab));
  readonly #filter = make("input", {
    type: "search",
    placeholder: "Filter",
    ariaLabel: "Filter",
    oninput: () => this.#refresh(),
  });
  readonly #panel = make(
    "section",
    { ariaLabel: "rxxxt inspector", hidden: true },
    make("nav", {}, ...this.#tabs, this.#filter),
    this.#view,
  );
  readonly #toggle = make(
    "button",
    {
      className: "toggle",
      title: "Inspect this page",
      ariaExpanded: "false",
      onclick: () => this.#openOrClose(),
    },
    "rxxxt",
  );

  constructor(
    readonly wire: Wire,
    readonly basePath: string,
  ) {}

  show(): void {
    showOnTop(this.#toggle, this.#panel);
    this.wire.addEventListener("change", () => this.#refresh());
    addEventListener("keydown", (event) => this.#closeOnEscape(event), true);
  }

  /** The inspector is above the page, so the key must not also close the page's dialog. */
  #closeOnEscape(event: KeyboardEvent): void {
    if (event.key !== "Escape" || event.isComposing || this.#panel.hidden || isProblemShown()) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (this.#panel.matches(":focus-within")) this.#toggle.focus();
    this.#openOrClose();
  }

  #openOrClose(): void {
    this.#panel.hidden = !this.#panel.hidden;
    this.#toggle.ariaExpanded = String(!this.#panel.hidden);
    this.#choose(this.#tab);
  }

  #choose(tab: (typeof TABS)[number]): void {
    this.#tab = tab;
    for (const button of this.#tabs) button.ariaPressed = String(button.textContent === tab);
    void this.#refresh();
  }

  async #refresh(): Promise<void> {
    this.#isStale = true;
    if (this.#isRefreshing) return;
    this.#isRefreshing = true;
    for (let pause = 0; this.#isStale && !this.#panel.hidden; pause = REFRESH_MILLISECONDS) {
      // Even the first delay lets the runtime apply the patch that has just arrived.
      await new Promise((resolve) => setTimeout(resolve, pause));
      this.#isStale = false;
      const nodes = await this.#render();
      const shown = this.#view.childNodes;
      // Replacing equal content would take the focus and the selection from the user.
      if (nodes.length !== shown.length || nodes.some((node, index) => !node.isEqualNode(shown[index])))
        this.#view.replaceChildren(...nodes);
    }
    this.#isRefreshing = false;
  }

  async #render(): Promise<Node[]> {
    const filter = this.#filter.value.trim().toLowerCase();
    if (this.#tab === "Events") return eventsView(this.wire.log.entries, filter);
    const { token } = rxxxt;
    const report = await this.#ask({ session: this.wire.session, token });
    if (!report)
      return [
        make("p", { className: "dim" }, "The server does not know this page. Its next event will show it."),
      ];
    return this.#tab === "State"
      ? stateView(report, token, filter)
      : componentsView(report, filter, this.#folded);
  }

  #ask(asked: InspectRequest): Promise<PageReport | null> {
    return fetch(this.basePath + DEV_INSPECT_PATH, { method: "POST", body: JSON.stringify(asked) })
      .then((response) => response.json())
      .catch(() => null);
  }
}
