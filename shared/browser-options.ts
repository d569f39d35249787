/** What the runtime does by itself, beside patching. */
export interface BrowserOptions {
  /** `data-pending` on an element until its event is answered. Default: true. */
  pending?: boolean;
  /** Ignores a submit while one with the same data is unanswered. Default: true. */
  submitLock?: boolean;
  /** A bar at the top during a slow navigation. Default: true. */
  progressBar?: boolean;
  /** The text of the notice while the page is offline, or false for none. */
  offlineNotice?: string | false;
  /** Animates from page to page where the browser can. Default: false. */
  viewTransitions?: boolean;
}
