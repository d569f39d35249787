/** What the runtime has to tell the user. The `recovery` feature puts it on the screen. */
import type { BrowserOptions } from "../shared/protocol.js";
import { announceError } from "./emitter.js";
import { features, loadFeature } from "./features.js";

/** The app's browser options. The runtime fills them in when it starts. */
export const options: BrowserOptions = {};

export interface Feedback {
  isNavigating?: boolean;
  isOffline?: boolean;
  /** An event has failed, or may not have run. The feature clears this when it shows the notice. */
  notice?: "error" | "lost";
}

export const feedback: Feedback = {};

export function showFeedback<Kind extends keyof Feedback>(kind: Kind, value: Feedback[Kind]): void {
  feedback[kind] = value;
  if (features.recovery) features.recovery.showFeedback();
  else if (value || feedback.notice) void loadRecovery();
}

export const loadRecovery = async (): Promise<unknown> =>
  features.recovery ?? loadFeature("recovery").catch(() => {});

/** `isDeliberate` says that the error has cost an action that the user meant. */
export function announceFailure(message: string, isDeliberate: boolean | undefined): void {
  if (announceError(message) && isDeliberate) showFeedback("notice", "error");
}

let isConcealed = false;

/** Hides a page that may belong to a user who has logged out. */
export function conceal(isHidden: boolean): void {
  if (isHidden !== isConcealed) document.body.style.visibility = isHidden ? "hidden" : "";
  isConcealed = isHidden;
}
