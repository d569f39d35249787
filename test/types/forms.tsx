import { Component, formState, type ServerEvent, upload } from "rxxxt";
import * as v from "valibot";
import { expectTypeOf } from "vitest";
import { z } from "zod";

const Order = z.object({
  name: z.string().transform((name) => name.length),
  plan: z.enum(["free", "pro"]),
  days: z.array(z.number()),
  due: z.date().optional(),
  address: z.object({ city: z.string() }).optional(),
  rows: z.array(z.object({ count: z.number() })),
});

export class Editor extends Component {
  form = formState(Order, {
    initial: { name: "Ada", rows: [{}] },
    onSubmit: (values, event) => {
      expectTypeOf(event.changed).toEqualTypeOf<string[]>();
      expectTypeOf(values).toEqualTypeOf<z.output<typeof Order>>();
      this.form.reset();
    },
  });
  other = formState(v.object({ age: v.number() }), { onSubmit: ({ age }) => this.other.reset({ age }) });
  // @ts-expect-error: the name is text
  wrong = formState(Order, { initial: { name: 1 } });
  file = upload();

  render() {
    const { form } = this;
    expectTypeOf(form.values.due).toEqualTypeOf<Date | undefined>();
    expectTypeOf(this.file.take(async ({ size }) => size)).toEqualTypeOf<Promise<number[]>>();
    // @ts-expect-error: no such field
    form.input("address.town");
    // @ts-expect-error: no such plan
    form.radio("plan", "gold");
    // @ts-expect-error: days are numbers
    form.checkbox("days", "1");
    // @ts-expect-error: a count is a number
    form.setValue("rows.0.count", "1");
    expectTypeOf(form.field("due").value).toEqualTypeOf<Date | undefined>();
    const rows = form.list("rows");
    expectTypeOf(rows.rows[0].field("count").value).toEqualTypeOf<number | undefined>();
    form.list("days").rows[0].setValue("", 1);
    // @ts-expect-error: a row has no such field
    rows.rows[0].input("name");
    // @ts-expect-error: a count is a number
    rows.append({ count: "1" });
    return (
      <form {...form.props()} {...this.file.dropZone()}>
        <input {...form.input("address.city")} />
        <input {...form.input(`rows.${Number("0")}.count`, { type: "number" })} />
        <input {...form.radio("plan", "pro")} />
        <input {...form.checkbox("days", 1)} />
        <select {...form.select("days", { multiple: true, as: "number" })} />
        <textarea {...form.textarea("name")} />
        <input {...this.file.input()} />
      </form>
    );
  }
}

const save = (event: ServerEvent): unknown => event.form.get("name");
export const plainForm = <form onsubmit={save} onreset={({ form }) => form.get("name")} />;
