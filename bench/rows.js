/** The table's data, the same for every server. */

const makeRow = (id) => ({ id, label: `Item number ${id}`, count: 0 });

export const makeRows = (length) => Array.from({ length }, (_, index) => makeRow(index + 1));

export const withCountRaised = (rows, id) =>
  rows.map((row) => (row.id === id ? { ...row, count: row.count + 1 } : row));

/** The editor page has a button for each, in this order. */
export const EDITS = {
  create: () => makeRows(1000),
  change: (rows) => withCountRaised(rows, 500),
  tenth: (rows) => rows.map((row, index) => (index % 10 ? row : { ...row, count: row.count + 1 })),
  prepend: (rows) => [makeRow(1001), ...rows],
  swap: (rows) => rows.with(1, rows[998]).with(998, rows[1]),
  remove: (rows) => rows.toSpliced(500, 1),
  clear: () => [],
};
