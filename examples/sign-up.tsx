import { readFile } from "node:fs/promises";
import { Component, formState, type JSX, localState, type UploadEntry, upload } from "rxxxt";
import { z } from "zod";

const TOPICS = ["Releases", "Guides", "Events"] as const;

const Account = z.object({
  name: z.string().trim().min(1, "Enter your name."),
  email: z.email("Enter an address such as ada@example.com."),
  password: z.string().min(10, "Use at least 10 characters."),
  birthday: z.date("Enter a whole date.").optional(),
  topics: z.array(z.enum(TOPICS)),
  terms: z.boolean().refine((isTicked) => isTicked, "Accept the terms to go on."),
});

export class SignUp extends Component {
  form = formState(Account, {
    initial: { topics: ["Releases"] },
    onSubmit: (account) => this.create(account),
  });
  avatar = upload({ accept: ["image/png", "image/jpeg"], maxBytes: 5_000_000 });
  welcome = localState("");

  async create({ name, email }: z.output<typeof Account>): Promise<void> {
    if (email.toLowerCase() === "taken@example.com") {
      this.form.setError("email", "This address has an account already.");
      return;
    }
    // A real app would check the content, and move it to its own storage.
    const [picture] = await this.avatar.take((file) => readFile(file.path));
    this.welcome = `Welcome, ${name}.${picture ? ` Your avatar has ${picture.length} bytes.` : ""}`;
    this.form.reset();
    this.avatar.clear();
  }

  render(): JSX.Element {
    const { form, avatar } = this;
    return (
      <form class="sign-up" {...form.props()}>
        <label>
          Name
          <input {...form.input("name")} autocomplete="name" required />
        </label>
        {form.message("name")}
        <label>
          Email
          <input {...form.input("email", { type: "email" })} autocomplete="email" required />
        </label>
        {form.message("email")}
        <label>
          Password
          <input {...form.input("password", { type: "password" })} autocomplete="new-password" required />
        </label>
        {form.message("password")}
        <label>
          Birthday (optional)
          <input {...form.input("birthday", { type: "date" })} autocomplete="bday" />
        </label>
        {form.message("birthday")}

        <div class="drop-zone" {...avatar.dropZone()}>
          <label>
            Avatar (optional)
            <input {...avatar.input({ describedBy: "avatar-hint" })} />
          </label>
          <p id="avatar-hint" class="note">
            Or drop it here. PNG or JPEG, up to 5 MB.
          </p>
          {avatar.entries.map((entry) => entry.status !== "failed" && this.renderFile(entry))}
        </div>
        {avatar.message()}

        <fieldset class="row">
          <legend>Write to me about</legend>
          {TOPICS.map((topic) => (
            <label key={topic} class="choice">
              <input {...form.checkbox("topics", topic)} />
              {topic}
            </label>
          ))}
        </fieldset>
        <label class="choice">
          <input {...form.checkbox("terms")} required />I accept the terms
        </label>
        {form.message("terms")}

        <div class="row spread">
          <button type="submit" class="primary">
            Create account
          </button>
          <p role="status">{this.welcome}</p>
        </div>
      </form>
    );
  }

  renderFile({ id, name, progress, status }: UploadEntry): JSX.Element {
    return (
      <div key={id} class="row spread file" data-status={status}>
        <span>{name}</span>
        <progress class="grow" value={progress} aria-label={`Upload of ${name}`} />
        <button type="button" onclick={() => this.avatar.cancel(id)}>
          {status === "done" ? "Remove" : "Cancel"}
        </button>
      </div>
    );
  }
}
