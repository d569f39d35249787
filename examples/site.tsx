import { type Child, type Context, type JSX, Link } from "rxxxt";
import { EXAMPLES, type Example } from "./catalogue.js";

export function Layout({ children }: { children?: Child }): JSX.Element {
  return (
    <>
      <header class="masthead">
        <Link href="/">
          <strong>rxxxt</strong> examples
        </Link>
        {/* The stylesheet shows one of these, by the data-rxxxt attribute of <html>. */}
        <p class="connection" role="status">
          <span class="connecting">Connecting</span>
          <span class="connected">Connected</span>
          <span class="offline">Offline</span>
        </p>
      </header>
      <main>{children}</main>
    </>
  );
}

export function IndexPage(): JSX.Element {
  return (
    <>
      <h1>Components on the server</h1>
      <p class="lead">
        Each page holds its state in a signed token, and gets a small patch for every change.
      </p>
      <ul class="catalogue">
        {EXAMPLES.map(({ path, title, summary }) => (
          <li key={path} class="card">
            <h2>
              <Link href={path}>{title}</Link>
            </h2>
            <p>{summary}</p>
          </li>
        ))}
      </ul>
      <p class="note">
        For a whole application, with a login, a database and live updates, run <code>npm run board</code>.
        Its source is in <code>examples/issue-board</code>.
      </p>
    </>
  );
}

export function ExamplePage({ example }: { example: Example }, context: Context): JSX.Element {
  context.setTitle(`${example.title} · rxxxt`);
  return (
    <>
      <h1>{example.title}</h1>
      <p class="lead">{example.summary}</p>
      <div class="card stack">
        <example.component />
      </div>
      <p class="row spread note">
        <Link href="/">All examples</Link>
        <span>
          Source: <code>examples{example.path}.tsx</code>
        </span>
      </p>
    </>
  );
}

export function MissingPage(_: object, context: Context): JSX.Element {
  context.setTitle("Not found · rxxxt");
  return (
    <>
      <h1>Not found</h1>
      <p class="lead">
        There is no example at <code>{context.path}</code>.
      </p>
      <Link href="/">All examples</Link>
    </>
  );
}
