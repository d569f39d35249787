import { type Child, Component, Link } from "rxxxt";

const PAGES = [
  { href: "/", label: "Home" },
  { href: "/contact", label: "Contact" },
];

export class Layout extends Component<{ children: Child }> {
  render() {
    const { flashes } = this.context;
    return (
      <>
        <header class="border-b border-line bg-surface">
          <nav class="mx-auto flex max-w-3xl items-center gap-1 px-5 py-3">
            <span class="mr-auto flex items-center gap-2 font-semibold">
              <img src="/icon.svg" alt="" class="size-6" /> My app
            </span>
            {PAGES.map(({ href, label }) => (
              <Link
                key={href}
                href={href}
                class="rounded-lg px-3 py-2 text-muted hover:text-ink aria-[current]:bg-page aria-[current]:text-ink"
              >
                {label}
              </Link>
            ))}
          </nav>
        </header>
        <main>
          <div role="status">
            {flashes.map(({ id, text }) => (
              <p key={id} class="mb-8 rounded-lg border border-accent/30 bg-accent/10 px-4 py-3">
                {text}
              </p>
            ))}
          </div>
          {this.props.children}
        </main>
      </>
    );
  }
}
