export type { Query, Target } from "./find.js";
export { type MountOptions, mount } from "./mount.js";
export type { TestFile, TestPage } from "./test-page.js";
