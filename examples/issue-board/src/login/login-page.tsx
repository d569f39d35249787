import { Component, formState, Head, type JSX } from "rxxxt";
import { rateLimit } from "rxxxt/http";
import { z } from "zod";
import { passwordRecordOf } from "../database/users.js";
import { Field } from "../parts/field.js";
import { DEMO_PASSWORD, DEMO_USERS } from "./demo-accounts.js";
import { isPassword } from "./passwords.js";
import { sessions } from "./sessions.js";

const Credentials = z.object({
  user: z.string().trim().toLowerCase().min(1, "Enter your user name.").max(100, "That name is too long."),
  password: z.string().min(1, "Enter your password."),
});

const attempts = rateLimit({ limit: 10, seconds: 60 });

export class LoginPage extends Component {
  form = formState(Credentials, { onSubmit: (credentials) => this.logIn(credentials) });

  async logIn({ user, password }: z.output<typeof Credentials>): Promise<void> {
    const wait = await attempts.take(user);
    if (wait > 0) {
      this.form.setError("", `Too many attempts. Try again in ${wait} s.`);
    } else if (await isPassword(password, passwordRecordOf(user))) {
      await sessions.of(this.context).login({ user });
      const { queryString } = this.context;
      this.context.navigate(queryString ? `/?${queryString}` : "/", { replace: true });
    } else {
      this.form.setError("", "The user name or the password is wrong.");
    }
  }

  render(): JSX.Element {
    const { form } = this;
    return (
      <main class="sheet">
        <Head>
          <title>Log in · Issue board</title>
        </Head>
        <img src="/icon.svg" alt="" width={44} height={44} />
        <h1>Log in to the issue board</h1>
        <form {...form.props()} data-pending-disable>
          <Field id="user" label="User name" message={form.message("user")}>
            <input id="user" {...form.input("user")} autocomplete="username" autocapitalize="none" />
          </Field>
          <Field id="password" label="Password" message={form.message("password")}>
            <input
              id="password"
              {...form.input("password", { type: "password" })}
              autocomplete="current-password"
            />
          </Field>
          {form.message()}
          <button type="submit" class="button primary">
            Log in
          </button>
        </form>
        <p class="note">
          The demo accounts are <b>{DEMO_USERS.join(", ")}</b>. Their password is <b>{DEMO_PASSWORD}</b>.
        </p>
      </main>
    );
  }
}
