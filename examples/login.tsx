import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import type { Context as HonoContext } from "hono";
import { getCookie } from "hono/cookie";
import { type App, Component, type Context, type JSX, Link, localState, Router } from "rxxxt";

const COOKIE = "login";
const LOGIN_SECONDS = 60 * 60;
const ACCOUNT = "/login/account";

// A real app keeps both maps in its database, with a salt for each user.
const salt = randomBytes(16);
const hashOf = (password: string): Promise<Buffer> =>
  promisify(scrypt)(password, salt, 32) as Promise<Buffer>;
const passwordHashes = new Map([["demo", hashOf("open sesame")]]);
/** User names, by the random id in the cookie. */
const logins = new Map<string | undefined, string>();

/** For the app's `identify` option, which keeps a page's state from passing to another user. */
export function identify(c: HonoContext): string | undefined {
  return logins.get(getCookie(c, COOKIE));
}

/** This one middleware guards the page's first load, its socket, its HTTP events and links to it. */
export function guardAccount(app: App): void {
  app.http.use(`${ACCOUNT}/*`, async (c, next) => {
    const user = identify(c);
    if (!user) return c.redirect("/login");
    c.set("user" as never, user);
    return next();
  });
}

class LoginForm extends Component {
  hasFailed = localState(false);

  // The password stays out of the state, which the token would show.
  async logIn(form: FormData): Promise<void> {
    const user = String(form.get("user"));
    const given = await hashOf(String(form.get("password")));
    const expected = await passwordHashes.get(user);
    this.hasFailed = !expected || !timingSafeEqual(given, expected);
    if (this.hasFailed) return;

    const id = randomBytes(24).toString("base64url");
    logins.set(id, user);
    setTimeout(() => logins.delete(id), LOGIN_SECONDS * 1000).unref();
    this.context.setCookie(COOKIE, id, { httpOnly: true, maxAge: LOGIN_SECONDS });
    this.context.navigate(ACCOUNT);
  }

  render(): JSX.Element {
    return (
      <form class="stack" onsubmit={({ form }) => this.logIn(form)}>
        <p class="note">
          Log in as <code>demo</code> with <code>open sesame</code>, or try{" "}
          <Link href={ACCOUNT}>the guarded page</Link> without.
        </p>
        <label>
          User name <input type="text" name="user" autocomplete="username" required />
        </label>
        <label>
          Password <input type="password" name="password" autocomplete="current-password" required />
        </label>
        {this.hasFailed && <p role="alert">The user name or the password is wrong.</p>}
        <div class="row">
          <button type="submit">Log in</button>
        </div>
      </form>
    );
  }
}

function Account(_: object, context: Context): JSX.Element {
  const logOut = (): void => {
    logins.delete(context.cookies[COOKIE]);
    context.deleteCookie(COOKIE);
    context.navigate("/login");
  };
  return (
    <form class="stack" onsubmit={logOut}>
      <h2>Hello, {context.get<string>("user")}</h2>
      <p>No script can read your cookie. Open this page in a second tab, and log out there.</p>
      <div class="row">
        <button type="submit">Log out</button>
      </div>
    </form>
  );
}

const router = new Router()
  .add("/login", LoginForm)
  .add(ACCOUNT, Account)
  .notFound(() => <Link href="/login">Nothing is here. Go to the login.</Link>);

export const Login = (): JSX.Element => <>{router.view()}</>;
