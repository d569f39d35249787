/** `rxxxt/testing` bundles this file with the runtime, and runs it first. */
import {
  BOOT_ELEMENT_ID,
  type Boot,
  joinParts,
  type Patch,
  type ServerMessage,
} from "../../shared/protocol.js";
import type { RuntimeHost, RuntimeProbe } from "../../shared/test-runtime.js";
import { features } from "../features.js";
import { hasUnanswered, hasWaiting } from "../outbox.js";
import { LivePage } from "../page.js";

declare const host: RuntimeHost;

/** The runtime goes on after a pause this short, as between the steps of an upload. Longer timers only watch. */
const MAX_PAUSE = 100;

const pauses = new Set<unknown>();
/** Sockets that have yet to be welcomed. */
const opening = new Set<WebSocket>();
const uploading = new Set<XMLHttpRequest>();

const probe: RuntimeProbe = {
  session: undefined,
  shown: 0,
  releaseHeld: () => features.filters?.flushDebounced(),
  waitsFor(): string | undefined {
    if (document.documentElement.dataset.rxxxt !== "connected" || opening.size > 0) return "its connection";
    if (hasUnanswered() || hasWaiting()) return "a handler";
    if (uploading.size > 0) return "an upload";
    return pauses.size > 0 ? "the runtime" : undefined;
  },
};
host.probe = probe;

function noteEmits({ emits = [] }: Patch): void {
  for (const [name, data] of emits) host.onEmit(name, data);
}

const boot: Boot = JSON.parse(document.querySelector(`script#${BOOT_ELEMENT_ID}`)?.textContent as string);
noteEmits(boot.patch);

const { apply } = LivePage.prototype;
LivePage.prototype.apply = async function (patch: Patch): Promise<void> {
  try {
    await apply.call(this, patch);
  } finally {
    probe.shown = patch.n;
    noteEmits(patch);
  }
};

globalThis.WebSocket = class extends WebSocket {
  constructor(url: string | URL, protocols?: string | string[]) {
    super(url, protocols);
    let session: string | undefined;
    opening.add(this);
    const join = joinParts();
    this.addEventListener("message", ({ data }) => {
      const message: ServerMessage = JSON.parse(join(data) ?? "{}");
      if (message.type !== "welcome") return;
      opening.delete(this);
      probe.session = session = message.session;
      if (!message.continued) probe.shown = 0;
    });
    this.addEventListener("close", () => {
      opening.delete(this);
      if (probe.session === session) probe.session = undefined;
    });
  }
};

const { setTimeout: startTimer, clearTimeout: stopTimer } = window;
Object.assign(window, {
  setTimeout(run: () => void, delay = 0): unknown {
    const timer = startTimer(() => {
      pauses.delete(timer);
      run();
    }, delay);
    if (delay <= MAX_PAUSE) pauses.add(timer);
    return timer;
  },
  clearTimeout(timer: number): void {
    pauses.delete(timer);
    stopTimer(timer);
  },
});

const { send } = XMLHttpRequest.prototype;
XMLHttpRequest.prototype.send = function (body): void {
  uploading.add(this);
  this.addEventListener("loadend", () => uploading.delete(this));
  send.call(this, body);
};
