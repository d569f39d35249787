import { setTimeout as delay } from "node:timers/promises";
import type { Session } from "../session/session.js";
import type { Tab } from "./tab.js";

/** Every tab that is open. What one does may reach the others, through a store. */
export const openTabs: Set<Tab> = new Set();

/** Work passes from the runtime to the server and back by way of timers, so one idle check proves nothing. */
const IDLE_CHECKS = 3;

/** Waits long enough for a timer without a delay to have run. */
export const nextTurn = (): Promise<void> => delay(1);

/** Waits until the tab is idle. If the deadline passes first, it returns the name of the pending work. */
export async function waitUntilIdle(tab: Tab, deadline: number): Promise<string | undefined> {
  let pending: Map<Tab, PendingPatches> | undefined;
  for (let idleChecks = 0; idleChecks < IDLE_CHECKS && openTabs.has(tab); ) {
    tab.probe?.releaseHeld();
    await nextTurn();
    let awaited = pendingWork(tab);
    if (awaited) pending = undefined;
    else {
      pending ??= new Map(
        [...openTabs].flatMap((open) => (open.session ? [[open, new PendingPatches(open.session)]] : [])),
      );
      if ([...pending].some(([open, patches]) => !patches.areAppliedIn(open))) awaited = "a render";
    }
    if (awaited && performance.now() > deadline) return awaited;
    idleChecks = awaited ? 0 : idleChecks + 1;
  }
  return undefined;
}

function pendingWork({ loads, network, probe, session }: Tab): string | undefined {
  if (loads > 0) return "a page to load";
  const inRuntime = probe?.waitsFor();
  if (inRuntime) return inRuntime;
  if (network.pending > 0) return "a request";
  if (!probe?.session) return undefined;
  if (!session || session.isEnding) return "its connection";
  const { tree } = session.renderer;
  if (tree.tasks.hasLoads) return "a Deferred";
  return tree.pendingWork() ? "a job" : undefined;
}

/** Tracks the patches that are pending now. Later ones do not count, since a worker may cause them for ever. */
class PendingPatches {
  #last: number | undefined;

  constructor(readonly session: Session) {
    const { scheduler, channel } = session;
    if (!scheduler.isDirty && !scheduler.running) this.#last = channel.last;
    else void Promise.resolve(scheduler.flushNow()).then(() => this.#note());
  }

  areAppliedIn({ session, probe }: Tab): boolean {
    return session !== this.session || (this.#last !== undefined && (probe?.shown ?? 0) >= this.#last);
  }

  #note(): void {
    this.#last = this.session.channel.last;
  }
}
