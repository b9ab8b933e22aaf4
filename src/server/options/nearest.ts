/** The name that takes the fewest edits to reach, where one that begins the same way counts as close. */
export function nearest(given: string, names: readonly string[]): string {
  const wanted = given.toLowerCase().replace(/[-_]/g, "");
  const cost = (name: string): number => {
    const edits = editDistance(wanted, name.toLowerCase().replace(/[-_]/g, ""));
    return name.replace(/^-+/, "").toLowerCase().startsWith(wanted) ? Math.min(edits, 0.9) : edits;
  };
  return names.reduce((best: string, name: string): string => (cost(name) < cost(best) ? name : best));
}

/** Two letters swapped count as one edit. */
function editDistance(from: string, to: string): number {
  const rows: number[][] = [];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Number.POSITIVE_INFINITY;
  for (let i = 0; i <= from.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= to.length; j++) {
      const isSwap = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      const replaced = at(i - 1, j - 1) + Number(from[i - 1] !== to[j - 1]);
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, replaced, isSwap ? at(i - 2, j - 2) + 1 : replaced));
    }
  }
  return at(from.length, to.length);
}
