import type { PickedFile, Report } from "../../shared/uploads.js";

/** More files than this in one pick are passed over. */
const MAX_FILES = 10_000;

const isId = (id: unknown): boolean => typeof id === "string" && /^[\w-]{1,32}$/.test(id);

function isPickedFile(file: Partial<PickedFile> | null): file is PickedFile {
  const { id, name, type, size } = file ?? {};
  return (
    isId(id) &&
    typeof name === "string" &&
    typeof type === "string" &&
    Number.isSafeInteger(size) &&
    (size as number) >= 0
  );
}

function isNews(entry: unknown): boolean {
  if (!Array.isArray(entry)) return false;
  const news = entry[2];
  return typeof news === "number" ? news >= 0 && news <= 100 : ["done", "retry", "failed"].includes(news);
}

/** Keeps what is well-formed of an event's `detail`. */
export function readReport(detail: unknown): Required<Report> {
  const { isReset, picked, news } = (detail ?? {}) as Report;
  const listOf = <Item>(list: Item[] | undefined): Item[] =>
    Array.isArray(list) ? list.slice(0, MAX_FILES) : [];
  return {
    isReset: isReset === true,
    picked: listOf(picked).filter(isPickedFile),
    news: listOf(news).filter(isNews),
  };
}
