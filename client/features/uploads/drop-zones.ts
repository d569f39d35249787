import { DROP_ATTRIBUTE } from "../../../shared/uploads.js";
import type { UploadField } from "./field.js";

/** A drop zone has this attribute while files are dragged over it. */
const DRAGGING_ATTRIBUTE = "data-dragging";

export function watchDropZones(fieldNamed: (name: string) => UploadField | undefined): void {
  let marked: Element | undefined;
  const mark = (zone: Element | undefined): void => {
    if (zone === marked) return;
    marked?.removeAttribute(DRAGGING_ATTRIBUTE);
    zone?.setAttribute(DRAGGING_ATTRIBUTE, "");
    marked = zone;
  };

  const onDrag = (event: DragEvent): void => {
    const { type, target, dataTransfer } = event;
    const zone = target instanceof Element ? target.closest(`[${DROP_ATTRIBUTE}]`) : null;
    const field = zone && fieldNamed(zone.getAttribute(DROP_ATTRIBUTE) as string);
    if (!zone || !field || !dataTransfer?.types.includes("Files")) {
      mark(undefined);
      return;
    }
    // A disabled field needs this too, or the browser would leave the page to show the file.
    event.preventDefault();
    const isOpen = !field.input.matches(":disabled");
    dataTransfer.dropEffect = isOpen ? "copy" : "none";
    mark(isOpen && type !== "drop" ? zone : undefined);
    if (isOpen && type === "drop") field.pick([...dataTransfer.files]);
  };
  for (const type of ["dragenter", "dragover", "drop"] as const) addEventListener(type, onDrag, true);
  addEventListener(
    "dragleave",
    ({ relatedTarget }) => marked?.contains(relatedTarget as Node | null) || mark(undefined),
    true,
  );
}
