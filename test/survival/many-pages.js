// Opens and closes pages in the middle of their updates, and prints what is left. Needs --expose-gc.
import { once } from "node:events";
import { setImmediate, setInterval } from "node:timers/promises";
import { App, Component, createStore, El, localState } from "rxxxt";
import { WebSocket } from "ws";
import { hash as runtime } from "#runtime";

const left = { opened: 0, workers: 0, components: 0, timers: 0 };
const collected = new FinalizationRegistry((kind) => left[kind]--);

function countUntilCollected(kind, object) {
  left[kind]++;
  collected.register(object, kind);
  return object;
}

// Node lists only the timers that keep a process alive. Any that is still set cannot be collected.
for (const name of ["setTimeout", "setInterval"]) {
  const setTimer = globalThis[name];
  globalThis[name] = (...given) => countUntilCollected("timers", setTimer(...given));
}

const store = createStore("clocks", { title: "" });
const room = store.presence("room");

class Clock extends Component {
  ticks = localState(0);

  onInit() {
    countUntilCollected("components", this);
    this.context.subscribe("theme");
    this.context.watch(store, "title", () => this.ticks++);
    this.context.join(room, "guest");
    this.context.addWindowEvent("resize", () => this.ticks++);
    this.context.addWorker(async (signal) => {
      left.workers++;
      try {
        this.ticks++;
        for await (const _ of setInterval(20, null, { signal })) this.ticks++;
      } finally {
        left.workers--;
      }
    });
  }

  render() {
    return El.p(
      {},
      this.ticks,
      store.state.title,
      store.state[Math.random()],
      store.presence("empty").list.length,
    );
  }
}

const app = new App(Clock, {
  secret: "a secret for tests, which is long enough",
  limits: { parkedSeconds: 0.2 },
});
const { url } = await app.listen(0);
const { registry } = app.environment;

async function visit() {
  const isCut = ++left.opened % 2 === 0;
  const html = await (await app.fetch(new Request(url))).text();
  const { patch, session, subprotocol } = JSON.parse(/id="rxxxt-boot">(.*?)<\/script>/.exec(html)[1]);
  const socket = new WebSocket(url.replace("http", "ws"), subprotocol);
  await once(socket, "open");
  socket.send(JSON.stringify({ type: "hello", token: patch.token, runtime, session, claim: "own", seen: 0 }));
  await once(socket, "message");
  if (isCut) socket.terminate();
  else socket.close(1000);
  await once(socket, "close");
}

async function heapAfter(pages) {
  left.opened = 0;
  const visitInTurn = async () => {
    while (left.opened < pages) await visit();
  };
  await Promise.all(Array.from({ length: 20 }, visitInTurn));
  const deadline = Date.now() + 20_000;
  for await (const _ of setInterval(50)) {
    gc();
    await setImmediate();
    if (registry.size + left.components + left.timers === 0 || Date.now() > deadline) break;
  }
  gc();
  return process.memoryUsage().heapUsed;
}

// The first pages compile the code and fill the caches.
const before = await heapAfter(1000);
const after = await heapAfter(10_000);
console.log(JSON.stringify({ ...left, sessions: registry.size, before, after }));
await app.close();
