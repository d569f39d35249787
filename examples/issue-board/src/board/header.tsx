import { type Context, type JSX, Link } from "rxxxt";
import { online } from "../live.js";
import { currentUser, sessions } from "../login/sessions.js";
import { Avatar } from "../parts/avatar.js";

export function Header(_: object, context: Context): JSX.Element {
  const logOut = async (): Promise<void> => {
    await sessions.of(context).logout();
    context.navigate("/login");
  };
  return (
    <header class="header">
      <h1>
        <Link href="/">
          <img src="/icon.svg" alt="" width={28} height={28} />
          <span>Issue board</span>
        </Link>
      </h1>
      <Online />
      <form onsubmit={logOut}>
        <span class="user">{currentUser(context)}</span>
        <button type="submit" class="button quiet">
          Log out
        </button>
      </form>
    </header>
  );
}

/** A component of its own, so that nothing else renders when somebody comes or goes. */
function Online(): JSX.Element {
  return (
    <ul class="online" aria-label="Online now">
      {online.list.map(({ id }) => (
        <li key={id}>
          <Avatar user={id} />
        </li>
      ))}
    </ul>
  );
}
