/** What is left of a name without its case, spaces and punctuation. */
function looseName(name: string): string {
  return columnName(name).replaceAll('_', '') || name;
}

/** The column that `--create` makes of a name in a file: `Dep. delay` is `DEP_DELAY`. */
export function columnName(spelling: string): string {
  const words = spelling
    .normalize('NFKC')
    .toUpperCase()
    .match(/[\p{L}\p{M}\p{N}_]+/gu);
  return words?.join('_') ?? spelling;
}

/** The index of the column that a name in a file or flag stands for, or -1. The closest spelling wins. */
export function findColumn(columns: readonly string[], spelling: string): number {
  for (const name of [spelling, spelling.trim().toUpperCase(), columnName(spelling)]) {
    if (columns.includes(name)) return columns.indexOf(name);
  }
  const loose = looseName(spelling);
  const matches = columns.filter((column) => looseName(column) === loose);
  return matches.length === 1 ? columns.indexOf(matches[0]!) : -1;
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a === b || (a.length === b.length && a.every((name, index) => name === b[index]));
}
