import { Routes, sendFile } from "rxxxt/http";
import { ATTACHMENT_FOLDER, findAttachment } from "./database/attachments.js";

export const downloads = new Routes().get("/attachments/{id:uuid}", (c, { params }) => {
  const attachment = findAttachment(params.id);
  if (!attachment) return c.text("There is no such attachment.", 404);
  // Always a download: an uploaded page that opened here could act as whoever opens it.
  return sendFile(c, attachment.id, {
    folder: ATTACHMENT_FOLDER,
    downloadName: attachment.name,
    type: "application/octet-stream",
  });
});
