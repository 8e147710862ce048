// Reads the lines of the wrapped framing of `/query`.

export interface Column {
  readonly name: string;
  readonly type: string;
}

/** A value as the server spelt it, so no number passes through a double. */
export type Cell = string | null;

export type Frame = Readonly<
  | { kind: 'header'; columns: readonly Column[] }
  | { kind: 'row'; cells: readonly Cell[]; tombstone: boolean }
  | { kind: 'end'; message: string }
  | { kind: 'error'; message: string }
>;

interface Element {
  readonly header?: Readonly<{ schema: string }>;
  readonly finalMessage?: string;
  readonly errorMessage?: Readonly<{ message: string }>;
}

const ROW_START = '{"row":{"columns":[';

/** Undefined for a line that the console has no use for. */
export function parseFrame(line: string): Frame | undefined {
  if (line.startsWith(ROW_START)) return parseRow(line);
  const text = line.replace(/^\[/, '').replace(/[,\]]$/, '');
  if (text === '') return undefined;
  const { header, finalMessage, errorMessage } = JSON.parse(text) as Element;
  if (header !== undefined) return { kind: 'header', columns: parseSchema(header.schema) };
  if (errorMessage !== undefined) return { kind: 'error', message: errorMessage.message };
  return finalMessage === undefined ? undefined : { kind: 'end', message: finalMessage };
}

/** Cuts the text apart and parses only strings. A JSON parser would reorder or drop some keys of a MAP. */
function parseRow(line: string): Frame {
  const cells: Cell[] = [];
  let start = ROW_START.length;
  let depth = 0;
  for (let at = start; at < line.length; at++) {
    const char = line[at];
    if (char === '"') {
      for (at++; at < line.length && line[at] !== '"'; at++) if (line[at] === '\\') at++;
    } else if (char === '[' || char === '{') {
      depth++;
    } else if (depth > 0) {
      if (char === ']' || char === '}') depth--;
    } else if (char === ',' || char === ']') {
      cells.push(cellOf(line.slice(start, at)));
      start = at + 1;
      if (char === ']') return { kind: 'row', cells, tombstone: line.startsWith(',"tombstone":true', start) };
    }
  }
  throw new Error('a row was cut off');
}

function cellOf(json: string): Cell {
  if (json === 'null') return null;
  return json.startsWith('"') ? (JSON.parse(json) as string) : copyOf(json);
}

/** A slice would keep the whole network chunk that it came from in memory. */
export function copyOf(text: string): string {
  return JSON.parse(JSON.stringify(text)) as string;
}

/** Such as "`ID` INTEGER KEY, `PRICE` DECIMAL(6, 2)". */
function parseSchema(schema: string): Column[] {
  const columns: Array<{ name: string; type: string }> = [];
  let depth = 0;
  for (const [token] of schema.matchAll(/`(?:[^`]|``)*`|[^`]/g)) {
    if (depth === 0 && token.startsWith('`')) {
      columns.push({ name: token.slice(1, -1).replaceAll('``', '`'), type: '' });
      continue;
    }
    if (token === '<' || token === '(') depth++;
    if (token === '>' || token === ')') depth--;
    columns.at(-1)!.type += token;
  }
  return columns.map(({ name, type }) => ({ name, type: type.replace(/( KEY)?(, )?$/, '').trim() }));
}
