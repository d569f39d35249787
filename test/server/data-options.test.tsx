import { Component, createStore, formState, navigateTo, Router, upload } from "rxxxt";
import { mount } from "rxxxt/testing";
import { expect, test } from "vitest";
import { z } from "zod";

test.each([
  ["toObject()", (options) => createStore("options", {}).toObject(options), "full"],
  ["navigateTo()", (options) => navigateTo("/", options), "replace"],
  ["Router.add()", (options) => new Router().add("/", () => null, options), "name"],
])("%s rejects an unknown option, and a value of the wrong type", (owner, call, name) => {
  expect(() => call({ typo: 1 })).toThrow(`${owner} has no option "typo". It has: ${name}`);
  expect(() => call({ [name]: 1 })).toThrow(`The option "${name}" of ${owner} must be`);
});

const fieldsWith = (props) =>
  class Fields extends Component {
    form = formState(z.object({ a: z.string() }));
    file = upload();

    render() {
      return <input {...props(this)} />;
    }
  };

test.each([
  ["form.input", ({ form }) => form.input("a", { typo: 1 })],
  ["form.textarea", ({ form }) => form.textarea("a", { typo: 1 })],
  ["form.select", ({ form }) => form.select("a", { typo: 1 })],
  ["form.checkbox", ({ form }) => form.checkbox("a", { typo: 1 })],
  ["form.radio", ({ form }) => form.radio("a", "x", { typo: 1 })],
  ["file.input", ({ file }) => file.input({ typo: 1 })],
])("%s() rejects an unknown option", async (method, props) => {
  await expect(mount(fieldsWith(props))).rejects.toThrow(`Fields.${method}() has no option "typo"`);
});

test("a control rejects an unknown conversion", async () => {
  const Fields = fieldsWith(({ form }) => form.input("a", { as: "int" }));
  await expect(mount(Fields)).rejects.toThrow('must be "text", "number" or "date"');
});
