import { Component, createStore } from "rxxxt";
import { expectTypeOf } from "vitest";

const store = createStore("typed", {
  user: { name: "Ada" },
  rows: [] as { done: boolean }[],
  rooms: {} as Record<string, string[]>,
});

// @ts-expect-error
store.state.user.name = 7;
// @ts-expect-error
store.update({ nobody: 1 });
// @ts-expect-error
store.setDefault("rooms.lobby", 7);

store.on("user.name", (name) => expectTypeOf(name).toEqualTypeOf<string>());
store.on(["rows.0.done", "rooms.lobby"], (done, room) => {
  expectTypeOf(done).toEqualTypeOf<boolean | undefined>();
  expectTypeOf(room).toEqualTypeOf<string[] | undefined>();
});
store.on(["user", "rows"] as string[], () => {});
expectTypeOf(store.transact(({ rows }) => rows.length)).toEqualTypeOf<Promise<number>>();
expectTypeOf(store.setDefault("rooms.lobby", [])).toEqualTypeOf<string[]>();
expectTypeOf(store.namespace("user").state.name).toEqualTypeOf<string>();
expectTypeOf(store.namespace("left", { count: 0 }).state.count).toEqualTypeOf<number>();

export class Watcher extends Component {
  onInit() {
    this.context.watch(store, "user.name", (name) => expectTypeOf(name).toEqualTypeOf<string>());
    this.context.join(store.presence("plain"), "ada");
    // @ts-expect-error
    this.context.join(store.presence<{ typing: boolean }>("room"), "ada");
    // @ts-expect-error
    this.context.join(store.presence<{ typing: boolean }>("room"), "ada", { typing: "yes" });
  }
  render = () => null;
}
