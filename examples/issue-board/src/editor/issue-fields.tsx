import type { Form, JSX } from "rxxxt";
import type { z } from "zod";
import { userNames } from "../database/users.js";
import { type Draft, KINDS, PRIORITIES, STATUS_NAMES, STATUSES } from "../issue.js";
import { Field } from "../parts/field.js";
import { options } from "../parts/options.js";

export function IssueFields({ form }: { form: Form<z.input<typeof Draft>> }): JSX.Element {
  const select = (name: keyof Draft, label: string, choices: JSX.Element[]): JSX.Element => (
    <Field id={name} label={label} message={form.message(name)}>
      <select id={name} {...form.select(name)}>
        {choices}
      </select>
    </Field>
  );
  return (
    <>
      <Field id="title" label="Title" message={form.message("title")}>
        <input id="title" {...form.input("title")} autocomplete="off" autofocus />
      </Field>
      <Field id="description" label="Description" message={form.message("description")}>
        <textarea id="description" {...form.textarea("description")} rows={4} />
      </Field>
      <div class="pairs">
        {select(
          "status",
          "Status",
          options(STATUSES, (status) => STATUS_NAMES[status]),
        )}
        {select("kind", "Kind", options(KINDS))}
        {select("priority", "Priority", options(PRIORITIES))}
        {select("assignee", "Assignee", [...options([""], () => "Nobody"), ...options(userNames())])}
      </div>
    </>
  );
}
