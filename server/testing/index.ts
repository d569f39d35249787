export type { Query, Target } from "./find.js";
export { type MountOptions, mount } from "./mount.js";
export type { TestPage } from "./test-page.js";
