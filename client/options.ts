import type { BrowserOptions } from "../shared/protocol.js";

/** The app's settings. They are filled in as the runtime starts. */
export const options: BrowserOptions & { basePath: string } = { basePath: "" };
