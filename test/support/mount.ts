import { mount as mountPage } from "rxxxt/testing";

/** Mounts with a timeout that only a hang can reach, however busy the machine is. */
export const mount = (root, options = {}) => mountPage(root, { timeout: 30_000, ...options });
