import { type Context, type JSX, Link, navigateTo, Router } from "rxxxt";

const PLANETS = [
  { name: "Mercury", days: 88 },
  { name: "Venus", days: 225 },
  { name: "Earth", days: 365 },
  { name: "Mars", days: 687 },
];

const planets = new Router()
  .add("/", PlanetList, { name: "planets" })
  .add("/{position:int}", Planet, { name: "planet" });

const router = new Router()
  .add("/routes", Welcome, { name: "welcome" })
  .mount("/routes/planets", planets)
  .notFound(Missing);

export function Routes(): JSX.Element {
  const tabs = [
    { label: "Welcome", href: router.url("welcome") },
    { label: "Planets", href: router.url("planets") },
    { label: "A broken link", href: "/routes/planets/pluto" },
  ];
  return (
    <>
      <nav class="row tabs" aria-label="Routed pages">
        {tabs.map(({ label, href }) => (
          <Link key={href} href={href}>
            {label}
          </Link>
        ))}
      </nav>
      {router.view()}
    </>
  );
}

function Welcome(): JSX.Element {
  return (
    <>
      <h2>Welcome</h2>
      <p>These links change the address without loading the page anew. Back, Forward and Reload all work.</p>
    </>
  );
}

function PlanetList(): JSX.Element {
  return (
    <>
      <h2>The inner planets</h2>
      <ul class="rows">
        {PLANETS.map(({ name }, index) => (
          <li key={name}>
            <Link href={router.url("planet", { position: index + 1 })}>{name}</Link>
          </li>
        ))}
      </ul>
    </>
  );
}

function Planet({ params: { position } }: { params: { position: number } }, context: Context): JSX.Element {
  const planet = PLANETS[position - 1];
  if (!planet) {
    context.setStatus(404);
    return <Missing />;
  }
  const next = router.url("planet", { position: (position % PLANETS.length) + 1 });
  return (
    <>
      <h2>{planet.name}</h2>
      <p>
        Planet number {position} goes round the Sun in {planet.days} days.
      </p>
      <div class="row">
        <button type="button" onclick={navigateTo(next)}>
          Next planet
        </button>
      </div>
    </>
  );
}

function Missing(_: object, context: Context): JSX.Element {
  return (
    <>
      <h2>No such page</h2>
      <p>
        Nothing is at <code>{context.path}</code>. Loaded in full, this page has the status 404.
      </p>
    </>
  );
}
