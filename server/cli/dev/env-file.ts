import { existsSync, readFileSync, statSync } from "node:fs";
import { parse } from "dotenv";

/** Returns the variables of a .env file, if there is one. Node's own parser misreads a BOM and lines of spaces. */
export function readEnvFile(path: string): Record<string, string> {
  // Python's virtual environments are often folders of this name.
  if (!existsSync(path) || statSync(path).isDirectory()) return {};
  const bytes = readFileSync(path);
  // Windows PowerShell writes UTF-16. The decoder drops the BOM.
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    return parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    throw new Error(".env is not valid UTF-8. Save it with that encoding.");
  }
}
