import { inspect } from "node:util";
import { Component, formState } from "rxxxt";
import { expect, test } from "vitest";
import { z } from "zod";
import { firstLoadError, live } from "../support/live-page.js";

// Vitest fails the run on an unhandled rejection, which would end a real process.

test("a form's initial() that rejects fails its render alone", async () => {
  class Profile extends Component {
    form = formState(z.object({ name: z.string() }), { initial: () => Promise.reject(new Error("Away.")) });
    render = () => <input {...this.form.input("name")} />;
  }
  expect(await firstLoadError(Profile)).toContain("returned a promise");
});

test("a thrown value that cannot be inspected is reported", async () => {
  const thrown = { [inspect.custom]: () => null.text };
  const { page, takeErrors } = await live(() => <button id="act" onclick={() => Promise.reject(thrown)} />);
  await page.click("act");
  expect(await takeErrors()).toEqual([expect.stringContaining("cannot be inspected")]);
});
