/** Keeps the focus and the scroll positions of elements that move, and honours `autofocus` in a patch. */
import { defineFeature } from "../core.js";
import { autofocus } from "./focus/autofocus.js";
import { keepUserState } from "./focus/user-state.js";

const focus = { autofocus, keepUserState };
export type Focus = typeof focus;

defineFeature("focus", focus);
