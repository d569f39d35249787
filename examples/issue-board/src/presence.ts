import { createStore, type Presence } from "rxxxt";

const store = createStore("board", {});

export const online = store.presence("online");

export const editorsOf = (issueId: number): Presence => store.presence(`issue ${issueId}`);
