/**
 * The API of the core for features. A feature is bundled separately, and its imports of this file are bound
 * to the running runtime, so that both share one state.
 */

export { announceError, runGuarded } from "./emitter.js";
export { handle, parseHandler } from "./events.js";
export { defineFeature, features } from "./features.js";
export { noteServerChange } from "./fields.js";
export {
  isComment,
  isElement,
  mirrorOf,
  nodesOf,
  parseIn,
  read,
  remove,
  selectAround,
  styleOf,
} from "./mirror.js";
export { enqueue } from "./outbox.js";
export {
  arrange,
  insertInto,
  isExternallyModified,
  parseStyle,
  place,
  setAttribute,
  setText,
} from "./patch.js";
export { takeSnapshot } from "./sightings.js";
