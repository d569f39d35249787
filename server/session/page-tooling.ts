import type { Page } from "./page.js";
import type { Session } from "./session.js";

/** Where `rxxxt dev` takes part in a page's life. */
export interface PageTooling {
  /** The component with that id is about to be rebuilt from the page's token. */
  beforeRestore(page: Page, id: string): void;
  /** The session is over, and its components are still there. */
  beforeEnd(session: Session): void;
  /** The page could not be rebuilt. It keeps what it shows until this resolves, and then reloads. */
  beforeGivingUp(): Promise<void>;
}
