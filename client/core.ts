/**
 * All that the parts may use of the runtime. A part is bundled apart and loaded on demand, and its
 * imports of this file are bound to the running runtime, so both see the same state.
 */
export { arrange, place } from "./arrange.js";
export { parseStyle, setAttribute } from "./attributes.js";
export { announceError } from "./emitter.js";
export { noteServerChange } from "./fields.js";
export { handle, parseHandler } from "./listeners.js";
export { parts } from "./load-part.js";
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
export { insertInto } from "./operations.js";
export { enqueue } from "./outbox.js";
export { listMarksAround } from "./payload.js";
export { isDisturbed, setText } from "./texts.js";
