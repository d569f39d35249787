/** The rows that every server shows. */

export interface Row {
  id: number;
  label: string;
  count: number;
}

export interface Issue extends Row {
  owner: string;
  isOpen: boolean;
  priority: number;
}

const OWNERS = ["Zoë Müller", "José Ñúñez", "Łukasz Żak", "山田 太郎", "Ann O'Neil"];

export const makeRows = (length: number): Row[] =>
  Array.from({ length }, (_, index) => ({ id: index + 1, label: `Item number ${index + 1}`, count: 0 }));

export const makeIssues = (length: number): Issue[] =>
  Array.from({ length }, (_, index) => ({
    id: index + 1,
    label: `Größe & Maß – issue ${index + 1}`,
    count: 0,
    owner: OWNERS[index % OWNERS.length],
    isOpen: index % 3 > 0,
    priority: index % 4,
  }));

/** Returns the items in an order that looks random, and is the same in every run. */
export const shuffled = <Item extends { id: number }>(items: readonly Item[], seed: number): Item[] => {
  const rank = ({ id }: Item): number => Math.imul((id + seed) ** 2, 0x9e3779b1);
  return items.toSorted((one, other) => rank(one) - rank(other));
};

export const CHUNK = "twenty more letters ";

export const FIELD_NAMES: readonly string[] = Array.from({ length: 30 }, (_, index) => `field${index}`);
