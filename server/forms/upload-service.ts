import { tmpdir } from "node:os";
import { resolve } from "node:path";
import type { Host } from "../component/host.js";
import { deriveKey, type Secret, toKeys } from "../token/secrets.js";
import type { Bearer, Tickets } from "../token/tickets.js";
import { type DirectoryLimits, UploadDirectory } from "./upload-directory.js";

/** What all upload fields of one app share. */
export interface UploadService {
  readonly directory: UploadDirectory;
  readonly maxBytes: number;
}

/** What an upload field needs of its page, beyond what every component has. */
export interface UploadHost extends Host {
  readonly environment: Host["environment"] & { readonly uploads: UploadService; readonly tickets: Tickets };
  readonly request: Host["request"] & Bearer;
}

export function createUploadService(settings: {
  secret: Secret;
  audience: string;
  directory: string | undefined;
  limits: DirectoryLimits & { uploadBytes: number };
  onError(error: unknown, info: { source: "server" }): void;
}): UploadService {
  const { secret, audience, limits, onError } = settings;
  const [path, ...otherPaths] =
    settings.directory === undefined
      ? toKeys(secret).map((key) => defaultDirectory(key, audience))
      : [resolve(settings.directory)];
  return {
    directory: new UploadDirectory(path, limits, (error) => onError(error, { source: "server" }), otherPaths),
    maxBytes: limits.uploadBytes,
  };
}

/** The directory is the same for every process of an app on this machine, and others cannot guess its name. */
function defaultDirectory(secret: Uint8Array, audience: string): string {
  const key = Buffer.from(deriveKey(secret, `upload directory ${audience}`));
  return resolve(tmpdir(), `rxxxt-uploads-${key.toString("hex", 0, 8)}`);
}
