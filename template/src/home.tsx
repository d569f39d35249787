import { Component, Link, localState } from "rxxxt";

export class Home extends Component {
  count = localState(0);

  render() {
    return (
      <>
        <h1>Your app is running</h1>
        <p class="text-lg text-muted">
          Its components run on the server, and the browser gets small patches.
        </p>
        <div class="mt-8 grid gap-4 sm:grid-cols-2">
          <section class="card">
            <h2>State</h2>
            <p class="mb-5 text-muted">
              Count a little, then edit <code>src/home.tsx</code>. The count stays.
            </p>
            <button type="button" onclick={() => this.count++}>
              Count: {this.count}
            </button>
          </section>
          <section class="card">
            <h2>Forms</h2>
            <p class="mb-5 text-muted">
              A schema in <code>src/contact.tsx</code> checks each field on the server.
            </p>
            <Link href="/contact" class="inline-block py-2 font-medium text-accent hover:underline">
              Try the form
            </Link>
          </section>
        </div>
      </>
    );
  }
}
