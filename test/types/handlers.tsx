import { Component, eventHandler, localState, localStateBox } from "rxxxt";
import { expectTypeOf } from "vitest";
import { z } from "zod";

export class Handlers extends Component {
  text = localState("");
  count = localState(0);
  rows = localStateBox([{ id: 1 }]);

  search = eventHandler(
    ({ text }) => {
      this.text = text;
    },
    { debounce: 500, params: { text: "target.value" } },
  );
  increase = eventHandler(({ amount }: { amount: number }) => {
    this.count += amount;
  });
  // A concise body, whose type depends on the class that is being declared.
  concise = eventHandler(({ value }) => (this.text = value));
  both = eventHandler(({ id, text }: { id: number; text: string }) => [id, text], {
    params: { text: "target.value" },
  });

  render() {
    expectTypeOf(this.count).toEqualTypeOf<number>();
    expectTypeOf(this.rows.value).toEqualTypeOf<{ id: number }[]>();
    // @ts-expect-error: a field has its value's type
    this.count = "1";
    // @ts-expect-error: a bound value has its parameter's type
    this.increase.bind({ amount: "5" });
    // @ts-expect-error: the handler takes no such value
    this.increase.bind({ amuont: 5 });
    return (
      <>
        <input value={this.text} oninput={(e) => (this.text = e.value)} onchange={this.search} />
        <button
          type="button"
          onclick={this.increase.bind({ amount: 5 })}
          onblur={this.both.bind({ id: 1 })}
        />
        <form onsubmit={({ form }) => expectTypeOf(form).toEqualTypeOf<FormData>()} />
        {/* @ts-expect-error: a click has no key */}
        <p onclick={(e) => e.key} />
      </>
    );
  }
}

eventHandler(
  (event) => {
    expectTypeOf(event.text).toEqualTypeOf<string>();
    expectTypeOf(event.x).toEqualTypeOf<number>();
    expectTypeOf(event.on).toEqualTypeOf<boolean>();
    expectTypeOf(event.other).toEqualTypeOf<unknown>();
    // @ts-expect-error: no such param
    event.missing;
    // @ts-expect-error: only a concurrent handler gets a signal
    event.signal;
  },
  { params: { text: "target.value", x: "clientX", on: "target.checked", other: "detail.id" } },
);

eventHandler(
  ({ value, amount, type, signal }) => {
    expectTypeOf(value).toEqualTypeOf<number>();
    expectTypeOf(amount).toEqualTypeOf<number>();
    expectTypeOf(type).toEqualTypeOf<string>();
    expectTypeOf(signal).toEqualTypeOf<AbortSignal>();
  },
  {
    params: { amount: "target.value" },
    schema: z.object({ value: z.coerce.number(), amount: z.coerce.number() }),
    concurrent: true,
  },
);

// @ts-expect-error: no such option
eventHandler(() => {}, { debounse: 1 });
// @ts-expect-error: a field's value is text, whatever the handler says
eventHandler(({ amount }: { amount: number }) => amount, { params: { amount: "target.value" } });
