/**
 * The API of the core for features. A feature is bundled separately, and its imports of this file are bound
 * to the running runtime, so that both share one state.
 */

export { editedFields, keptDrafts } from "./drafts/edited.js";
export { announce, announceError, runGuarded } from "./emitter.js";
export { handle, parseHandler, withoutFocusEvents } from "./events.js";
export { defineFeature, features, notifyAfterPatch, replayEvent } from "./features.js";
export { announceFailure, feedback, options, showFeedback } from "./feedback.js";
export {
  editOf,
  edits,
  fieldsOf,
  isCheckable,
  isField,
  isText,
  noteServerChange,
  replayEdit,
  stateOf,
  syncFields,
} from "./fields.js";
export { hookDefinitions } from "./hooks.js";
export {
  isComment,
  isElement,
  mirrorOf,
  nodesOf,
  parseIn,
  portalEnds,
  read,
  remove,
  selectAround,
  styleOf,
  unclobbered,
} from "./mirror.js";
export { load, mayGoTo, navigation, replaceFragment, requestPage } from "./navigation.js";
export {
  afterToggles,
  basisOf,
  enqueue,
  isLoss,
  isNavigating,
  markAttribute,
  pauseOutbox,
  removeEvents,
  takeBatch,
  unansweredEvents,
} from "./outbox.js";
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
export { fingerprintOf, pinnedSnapshots, takeSnapshot } from "./sightings.js";
