import type { Child, JSX, Upload } from "rxxxt";
import { attachmentsOf, removeAttachment } from "../database/attachments.js";
import { Icon } from "../parts/icon.js";

export const FILE_LIMITS = { maxFiles: 5, maxBytes: 10_000_000 };

/** A new issue has no id yet. `files` are those that were picked since the last save. */
export async function AttachmentList({
  issueId = 0,
  files,
}: {
  issueId?: number;
  files: Upload;
}): Promise<JSX.Element> {
  const saved = await attachmentsOf(issueId);
  const picked = files.entries.filter(({ status }) => status !== "failed");
  return (
    <fieldset class="attachments">
      <legend>Attachments</legend>
      <ul>
        {saved.map((file) => (
          <Row key={file.id} {...file} isSaved onRemove={() => removeAttachment(issueId, file.id)}>
            <a href={`/attachments/${file.id}`} download>
              {file.name}
            </a>
          </Row>
        ))}
        {picked.map((file) => (
          <Row key={file.id} {...file} onRemove={() => files.cancel(file.id)}>
            <span>{file.name}</span>
            {file.status === "uploading" && <progress value={file.progress} aria-label={file.name} />}
          </Row>
        ))}
      </ul>
      <label class="drop-zone" {...files.dropZone()}>
        <b>Choose files</b> or drop them here
        <small>Up to {formatSize(FILE_LIMITS.maxBytes)} each</small>
        <input {...files.input()} />
      </label>
      {files.message()}
    </fieldset>
  );
}

function Row(props: {
  name: string;
  size: number;
  isSaved?: boolean;
  onRemove(): void;
  children?: Child;
}): JSX.Element {
  const { name, size, isSaved, onRemove, children } = props;
  return (
    <li>
      <Icon name="clip" />
      {children}
      <small>{formatSize(size)}</small>
      <button
        type="button"
        class="button quiet square"
        aria-label={`Remove ${name}`}
        data-confirm={isSaved && `Delete ${name} for everybody?`}
        onclick={onRemove}
      >
        <Icon name="close" />
      </button>
    </li>
  );
}

function formatSize(bytes: number): string {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${Number((bytes / 1e6).toFixed(1))} MB`;
}
