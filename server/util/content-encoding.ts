/**
 * Returns the compression that an `Accept-Encoding` header ranks highest, or undefined for none. Brotli wins a
 * tie. The root entry uses this, and must not load `negotiator`.
 */
export function chooseEncoding(header: string | null | undefined): "br" | "gzip" | undefined {
  const weights = new Map<string, number>();
  for (const entry of header?.toLowerCase().split(",") ?? []) {
    const name = entry.split(";")[0].trim();
    const weight = Number.parseFloat(/;\s*q=([^;]*)/.exec(entry)?.[1] ?? "1") || 0;
    weights.set(name, Math.max(weight, weights.get(name) ?? 0));
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get("*") ?? 0;
  const best = weightOf("br") >= weightOf("gzip") ? "br" : "gzip";
  return weightOf(best) > 0 && weightOf(best) >= weightOf("identity") ? best : undefined;
}
