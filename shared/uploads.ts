/** Defines the messages between an upload field and the runtime's uploads feature. */

/** Marks a post to a page's URL as a file. No form or cross-site script can send it. */
export const UPLOAD_CONTENT_TYPE = "application/x-rxxxt-upload";
/** Holds the ticket that allows the body to be stored. */
export const TICKET_HEADER = "rxxxt-ticket";
/** Replaces the ticket header when the body lists the keys of files to delete. */
export const DISCARD_HEADER = "rxxxt-discard";

/** Marks a drop zone, and holds the name of its file input. */
export const DROP_ATTRIBUTE = "data-rx-drop";
export const REPORT_EVENT = "rxxxt:upload";

/** The upload attribute holds this as JSON. A file that is not listed was refused, cancelled or taken. */
export type Orders = [id: string, order: string | typeof STORED][];
/** Replaces the ticket once the file is stored. */
export const STORED = 1;

/** A ticket starts with the key of its file. */
export const keyOfTicket = (ticket: string): string => ticket.split(".", 1)[0];

export interface PickedFile {
  id: string;
  name: string;
  size: number;
  type: string;
}

/** "retry" asks for a new ticket. */
export type UploadResult = "done" | "retry" | "failed";

/** The `detail` of the report event. */
export interface Report {
  /** The form was reset, before anything in `picked` was picked. */
  isReset?: boolean;
  picked?: PickedFile[];
  /** Each file's progress in whole percent, or its result. `key` identifies the attempt. */
  news?: [id: string, key: string, news: number | UploadResult][];
}
