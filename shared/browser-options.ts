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

const FLAGS = ["pending", "submitLock", "progressBar", "viewTransitions"];

export function checkBrowserOptions(options: BrowserOptions = {}): void {
  for (const [name, value] of Object.entries(options)) {
    const isNotice = name === "offlineNotice";
    if (!isNotice && !FLAGS.includes(name)) {
      throw new TypeError(
        `There is no option browser.${name}. There are: ${FLAGS.join(", ")}, offlineNotice.`,
      );
    }
    if (value === undefined || value === false || typeof value === (isNotice ? "string" : "boolean"))
      continue;
    throw new TypeError(`The option browser.${name} must be ${isNotice ? "a string" : "true"} or false.`);
  }
}
