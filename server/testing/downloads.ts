import type { DOMWindow } from "jsdom";

/** jsdom has no object URLs, and saves no files. The runtime saves one by a click on a link to such a URL. */
export function catchDownloads(window: DOMWindow, onDownload: (file: File) => void): void {
  const blobs = new Map<string, Blob>();
  // Node's Blob can still be read after the window has closed.
  window.Blob = Blob;
  window.URL.createObjectURL = (blob): string => {
    const url = `blob:${crypto.randomUUID()}`;
    blobs.set(url, blob as Blob);
    return url;
  };
  window.URL.revokeObjectURL = (url): void => void blobs.delete(url);
  const { click } = window.HTMLElement.prototype;
  window.HTMLAnchorElement.prototype.click = function (): void {
    const blob = blobs.get(this.href);
    if (blob) onDownload(new File([blob], this.download, { type: blob.type }));
    else click.call(this);
  };
}
