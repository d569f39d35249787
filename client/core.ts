/**
 * The API of the core for features. A feature is bundled separately, and its imports of this file are bound
 * to the running runtime, so that both share one state.
 */

export { editedFields, keptDrafts } from "./drafts/edited.js";
export { announceError, runGuarded } from "./emitter.js";
export { handle, parseHandler, routeOf } from "./events.js";
export { defineFeature, features } from "./features.js";
export { announceFailure, feedback, options } from "./feedback.js";
export { isCheckable, isField, noteServerChange, syncFields } from "./fields.js";
export { hookDefinitions, hooked } from "./hooks.js";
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
  unclobbered,
} from "./mirror.js";
export { load, mayGoTo, navigation, replaceFragment, requestPage } from "./navigation.js";
export { enqueue, flushDebounced, isNavigating, limiters, pauseOutbox } from "./outbox.js";
export { scrolled } from "./page.js";
export {
  arrange,
  insertInto,
  isExternallyModified,
  isInOrder,
  parseStyle,
  place,
  setAttribute,
  setText,
} from "./patch.js";
export { takeSnapshot } from "./sightings.js";
