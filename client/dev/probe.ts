/** Bundled with the runtime's own modules for `rxxxt/testing`, and runs before they start. */
import { BOOT_ELEMENT_ID, type Boot, type Patch, type ServerMessage } from "../../shared/protocol.js";
import type { RuntimeHost, RuntimeProbe } from "../../shared/test-runtime.js";
import { hasUnanswered, hasWaiting } from "../outbox.js";
import { releaseHeld } from "../pacing.js";
import { Page } from "../page.js";

declare const host: RuntimeHost;

/** Sockets that have yet to be welcomed, and uploads. */
const opening = new Set<WebSocket>();
const uploading = new Set<XMLHttpRequest>();

const probe: RuntimeProbe = {
  session: undefined,
  shown: 0,
  releaseHeld: () => releaseHeld(),
  waitsFor(): string | undefined {
    if (document.documentElement.dataset.rxxxt !== "connected" || opening.size > 0) return "its connection";
    if (hasUnanswered() || hasWaiting()) return "a handler";
    return uploading.size > 0 ? "an upload" : undefined;
  },
};
host.probe = probe;

function noteEmits({ emits = [] }: Patch): void {
  for (const [name, data] of emits) host.onEmit(name, data);
}

const boot: Boot = JSON.parse(document.querySelector(`script#${BOOT_ELEMENT_ID}`)?.textContent as string);
noteEmits(boot.patch);

const { apply } = Page.prototype;
Page.prototype.apply = async function (patch: Patch): Promise<void> {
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
    this.addEventListener("message", ({ data }) => {
      const message: ServerMessage = JSON.parse(data);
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

const { send } = XMLHttpRequest.prototype;
XMLHttpRequest.prototype.send = function (body): void {
  uploading.add(this);
  this.addEventListener("loadend", () => uploading.delete(this));
  send.call(this, body);
};
