/** The table's data, the same for every server. */

export const makeRow = (id) => ({ id, label: `Item number ${id}`, count: 0 });

export const makeRows = (length) => Array.from({ length }, (_, index) => makeRow(index + 1));

export const withCountRaised = (rows, id) =>
  rows.map((row) => (row.id === id ? { ...row, count: row.count + 1 } : row));
