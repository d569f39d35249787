import { setTimeout as delay } from "node:timers/promises";
import type { Session } from "../session/session.js";
import type { Tab } from "./tab.js";

/** Every tab that is open. What one does may reach the others, through a store. */
export const openTabs: Set<Tab> = new Set();

/** Work passes from the runtime to the server and back by way of timers, so one quiet look proves nothing. */
const QUIET_LOOKS = 3;

/** Long enough for a timer without a delay to have run. */
export const nextTurn = (): Promise<void> => delay(1);

/** Resolves with nothing once the tab is at rest, or at the deadline with what it still waits for. */
export async function restOf(tab: Tab, deadline: number): Promise<string | undefined> {
  let owed: Map<Tab, Debt> | undefined;
  for (let quiet = 0; quiet < QUIET_LOOKS && openTabs.has(tab); ) {
    tab.probe?.releaseHeld();
    await nextTurn();
    let awaited = ownWork(tab);
    if (awaited) owed = undefined;
    else {
      owed ??= new Map(
        [...openTabs].flatMap((open) => (open.session ? [[open, new Debt(open.session)]] : [])),
      );
      if ([...owed].some(([open, debt]) => !debt.isPaidTo(open))) awaited = "a render";
    }
    if (awaited && performance.now() > deadline) return awaited;
    quiet = awaited ? 0 : quiet + 1;
  }
  return undefined;
}

function ownWork({ loads, network, probe, session }: Tab): string | undefined {
  if (loads > 0) return "a page to load";
  const inRuntime = probe?.waitsFor();
  if (inRuntime) return inRuntime;
  if (network.pending > 0) return "a request";
  if (!probe?.session) return undefined;
  if (!session || session.isEnding) return "its connection";
  const { tree } = session.renderer;
  if (tree.tasks.hasLoads) return "a Deferred";
  return tree.busyWork() ? "a job" : undefined;
}

/** The patches that a session owes its page now. Later ones do not count: a worker may cause them for ever. */
class Debt {
  #last: number | undefined;

  constructor(readonly session: Session) {
    const { scheduler, channel } = session;
    if (!scheduler.isDirty && !scheduler.running) this.#last = channel.last;
    else void Promise.resolve(scheduler.flushNow()).then(() => this.#note());
  }

  isPaidTo({ session, probe }: Tab): boolean {
    return session !== this.session || (this.#last !== undefined && (probe?.shown ?? 0) >= this.#last);
  }

  #note(): void {
    this.#last = this.session.channel.last;
  }
}
