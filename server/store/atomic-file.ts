import { chmodSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { open, readdir, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

/** Stores hold users' data, so a new file is its owner's alone. An old one keeps its permissions. */
const modeOf = (file: string): number => (statSync(file, { throwIfNoEntry: false })?.mode ?? 0o600) & 0o777;

/** Whenever the process or the machine stops, the file is the old one or the new one. */
export async function replaceFile(file: string, text: string): Promise<void> {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    await writeFile(draft, text, { mode: 0o600, flush: true });
    chmodSync(draft, modeOf(file));
    // On another thread, it could overtake the last write of a process that exits.
    renameSync(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw error;
  }
  // Windows cannot open a folder, and some file systems cannot sync one.
  const folder = await open(dirname(file)).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

export function replaceFileAtExit(file: string, text: string): void {
  const draft = `${file}.${process.pid}.exit.tmp`;
  try {
    writeFileSync(draft, text, { mode: 0o600, flush: true });
    chmodSync(draft, modeOf(file));
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Removes what processes left behind that were killed while they wrote. */
export async function removeDrafts(file: string): Promise<void> {
  const name = basename(file);
  for (const other of await readdir(dirname(file))) {
    if (other.startsWith(name) && /^\.\d+(\.exit)?\.tmp$/.test(other.slice(name.length))) {
      await rm(join(dirname(file), other), { force: true });
    }
  }
}
