import type { Pattern } from "./pattern.js";

type NamedRoutes = readonly { name: string | undefined; pattern: Pattern }[];

export type NoRoutes = Record<never, never>;
type UrlArguments<Params> = NoRoutes extends Params ? [params?: Params] : [params: Params];

/** What `url` takes after the name. */
export type UrlOf<Routes, Name> = Name extends keyof Routes
  ? UrlArguments<Routes[Name]>
  : [params?: Record<string, unknown>];

export function urlByName(routes: NamedRoutes, name: string, params: unknown): string {
  const route = routes.find((candidate) => candidate.name === name);
  if (route) return route.pattern.format((params ?? {}) as Record<string, unknown>);
  const names = routes.flatMap((candidate) => candidate.name ?? []);
  throw new Error(
    `The router has no route named "${name}". It has: ${names.join(", ") || "no named routes"}.`,
  );
}

export function refuseNameClash(routes: NamedRoutes): void {
  const names = new Set<string>();
  for (const { name } of routes) {
    if (name !== undefined && names.size === names.add(name).size)
      throw new Error(`Two routes have the name "${name}". Rename one.`);
  }
}
