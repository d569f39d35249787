import { type Child, Component, type Context, type JSX, Link } from "rxxxt";
import { currentUser, sessions } from "../login/sessions.js";
import { Avatar } from "../parts/avatar.js";
import { online } from "../presence.js";
import "./shell.css";

/** The layout of every page behind the login. */
export class Shell extends Component<{ children: Child }> {
  onInit(): void {
    this.context.join(online, currentUser(this.context));
  }

  async logOut(): Promise<void> {
    await sessions.of(this.context).logout();
    this.context.navigate("/login");
  }

  render(): JSX.Element {
    return (
      <>
        <header class="header">
          <h1>
            <Link href="/">
              <img src="/icon.svg" alt="" width={28} height={28} />
              <span>Issue board</span>
            </Link>
          </h1>
          <Online />
          <form onsubmit={() => this.logOut()}>
            <span class="user">{currentUser(this.context)}</span>
            <button type="submit" class="button quiet">
              Log out
            </button>
          </form>
        </header>
        {this.props.children}
        <Toasts />
      </>
    );
  }
}

/** A component of its own, so that nothing else renders when somebody comes or goes. */
const Online = (): JSX.Element => (
  <ul class="online" aria-label="Online now">
    {online.list.map(({ id }) => (
      <li key={id}>
        <Avatar user={id} />
      </li>
    ))}
  </ul>
);

const Toasts = (_: object, { flashes }: Context): JSX.Element => (
  <div class="toasts" role="status">
    {flashes.map(({ id, text }) => (
      <p key={id} data-leave>
        {text}
      </p>
    ))}
  </div>
);
