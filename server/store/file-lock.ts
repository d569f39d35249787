import { createHash, randomBytes, randomInt } from "node:crypto";
import { once } from "node:events";
import { closeSync, existsSync, openSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";

/*
 * A lock is a Unix socket beside the file, on which its owner listens. The kernel closes the socket when that
 * process ends in any way, so no process id and no clock decides whether a lock is stale. That also holds
 * between containers that share the folder.
 */

/** Releases a lock. It is synchronous, so that it can run at process exit. */
export type Unlock = () => void;

/** A socket's path has at most 103 bytes on macOS and 107 on Linux, and Node silently cuts a longer one. */
const MAX_PATH_BYTES = 103;

/** Locks the file against other processes. Rejects if one of them still has it after that many seconds. */
export async function lockFile(file: string, seconds: number): Promise<Unlock> {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    const unlock = await tryLock(file);
    if (unlock) return unlock;
    if (performance.now() >= deadline) {
      throw new Error(
        `another process is using it, and did not close it within ${seconds} s. ` +
          'Stop that process first, raise the option "wait", or share the store through Redis',
      );
    }
    // The pause is random, since two processes that try at the same moment both fail.
    await setTimeout(randomInt(20, 80));
  }
}

async function tryLock(file: string): Promise<Unlock | undefined> {
  if (process.platform === "win32") return tryPipe(`\\\\.\\pipe\\${prefixFor(file.toLowerCase())}`);
  // Some file systems hold no sockets. The lock then covers the processes that share a temporary folder.
  return tryLockIn(dirname(file), prefixFor(basename(file))).catch(() =>
    tryLockIn(tmpdir(), prefixFor(file)),
  );
}

const prefixFor = (name: string): string =>
  `.rxxxt-${createHash("sha256").update(name).digest("hex").slice(0, 12)}-`;

/** Each process listens under a name of its own before it looks for others, so two can never both win. */
async function tryLockIn(folder: string, prefix: string): Promise<Unlock | undefined> {
  const own = `${prefix}${randomBytes(6).toString("hex")}.lock`;
  const isTooLong = Buffer.byteLength(join(folder, own)) > MAX_PATH_BYTES;
  const descriptor = isTooLong ? openSync(folder, "r") : undefined;
  const base = isTooLong ? `/proc/self/fd/${descriptor}` : folder;
  let server: Server | undefined;
  let isLocked = false;
  const unlock = (): void => {
    // This also removes the socket's file.
    server?.close();
    if (descriptor !== undefined) closeSync(descriptor);
  };
  try {
    server = await listen(join(base, own));
    for (const name of await readdir(folder)) {
      if (name === own || !name.startsWith(prefix)) continue;
      if (await isListening(join(base, name))) return undefined;
      await rm(join(folder, name), { force: true }).catch(() => {});
    }
    // Another process takes a socket for stale in the moment before it listens.
    isLocked = existsSync(join(folder, own));
    return isLocked ? unlock : undefined;
  } finally {
    if (!isLocked) unlock();
  }
}

/** Windows lets one process listen on a named pipe, and removes the pipe with that process. */
async function tryPipe(path: string): Promise<Unlock | undefined> {
  try {
    const server = await listen(path);
    return () => void server.close();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return undefined;
    throw error;
  }
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  // The next process may run as another user, and must be able to test the lock.
  await once(server.listen({ path, exclusive: true, writableAll: true }), "listening");
  return server.on("error", () => {});
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    return !["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes((error as NodeJS.ErrnoException).code ?? "");
  } finally {
    socket.destroy();
  }
}
