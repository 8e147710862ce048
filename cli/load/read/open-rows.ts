import { extname } from 'node:path';
import { countLineEnds } from '../../../engine/types/text-encoding.js';
import type { ReadOptions } from '../options.js';
import { FileProblem, type Note } from '../problems.js';
import { findLayout, type Head } from './csv-layout.js';
import { CsvRows } from './csv-rows.js';
import { decodePieces } from './decode.js';
import type { Input } from './input.js';
import { JsonRows } from './json-rows.js';
import type { FileRow, RowSplitter } from './row.js';

export interface RowSource {
  /** Undefined for JSON. */
  readonly delimiter: string | undefined;
  /** Can be read once. The rows before a FileProblem come before it is thrown. */
  readonly batches: AsyncIterable<readonly FileRow[]>;
}

export interface ReadContext {
  /** The target's columns, if it exists. */
  readonly columns?: readonly string[];
  readonly note: Note;
  readonly onBytes: (bytesRead: number) => void;
}

type Pieces = AsyncIterator<string, void>;

const HEAD_CHARACTERS = 60_000;
/** A live pipe, as from `tail -f`, may not fill the head for hours. */
const QUIET_PIPE_MS = 500;
const JSON_START = /^\s*(?:\/\/.*[\r\n]\s*)*(?:\{\s*["}]|\[\s*[{\]])/;
const WHOLE_OBJECT_ON_LINE = /^\s*\{.*\}[ \t]*[\r\n]\s*\{/;

/** Works out the format from the start of the input. The caller closes the stream that it opened. */
export async function openRows(
  { name, bytes }: Pick<Input, 'name' | 'bytes'>,
  stream: AsyncIterable<Buffer>,
  options: ReadOptions,
  { columns, note, onBytes }: ReadContext,
): Promise<RowSource> {
  const pieces = decodePieces(counted(stream, onBytes), options.encoding);
  const { head, next } = await readHead(pieces, bytes === undefined);
  if (head.isWhole && head.text.trim() === '') throw new FileProblem('The file is empty.');
  const format = options.format ?? findFormat(name, head.text);
  const batchesOf = (splitter: RowSplitter): RowSource['batches'] =>
    split(splitter, head.text, next, pieces, options.skipRows ?? 0);
  if (format === 'json' || format === 'jsonl') {
    const isLines = format === 'jsonl' || WHOLE_OBJECT_ON_LINE.test(head.text);
    return { delimiter: undefined, batches: batchesOf(new JsonRows(isLines)) };
  }
  const layout = findLayout(head, { ...options, format }, columns);
  if (layout.titleLines.length > 0) {
    note(
      `The header is on line ${layout.headerLine}, and the text above it is left out. --header-line N changes that.`,
    );
  }
  return { delimiter: layout.delimiter, batches: batchesOf(new CsvRows(layout, options)) };
}

function findFormat(name: string, head: string): ReadOptions['format'] {
  const extension = extname(name).toLowerCase();
  if (['.jsonl', '.ndjson'].includes(extension) && !head.trimStart().startsWith('[')) return 'jsonl';
  if (extension === '.json' || JSON_START.test(head)) return 'json';
  return extension === '.tsv' && head.includes('\t') ? 'tsv' : 'csv';
}

async function* counted(
  chunks: AsyncIterable<Buffer>,
  onBytes: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    onBytes((bytes += chunk.length));
    yield chunk;
  }
}

/** `next` is the piece after the head, which has been asked for already. */
async function readHead(
  pieces: Pieces,
  isPipe: boolean,
): Promise<{ head: Head; next: ReturnType<Pieces['next']> }> {
  let text = '';
  for (;;) {
    const next = pieces.next();
    // Its failure is thrown where it is awaited.
    next.catch(() => undefined);
    const hasLine = /\S.*[\r\n]/.test(text.slice(0, 1000)) || countLineEnds(text) > 1;
    const isEnough = text.length >= HEAD_CHARACTERS * (hasLine ? 1 : 20);
    const piece = isEnough
      ? undefined
      : await (isPipe && hasLine ? unlessQuiet(next) : next).catch((error: unknown) => {
          throw placed(error, countLineEnds(text) + 1);
        });
    if (piece === undefined || piece.done) {
      return { head: { text: text.replace(/^\ufeff/, ''), isWhole: piece !== undefined }, next };
    }
    text += piece.value;
  }
}

function unlessQuiet<Result>(promise: Promise<Result>): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), QUIET_PIPE_MS);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function placed(error: unknown, line: number): unknown {
  if (error instanceof FileProblem) error.place ??= { line };
  return error;
}

async function* split(
  splitter: RowSplitter,
  head: string,
  afterHead: ReturnType<Pieces['next']>,
  pieces: Pieces,
  skipRows: number,
): AsyncGenerator<readonly FileRow[]> {
  function* cut(text: string, isLast: boolean): Generator<readonly FileRow[]> {
    const rows: FileRow[] = [];
    try {
      splitter.push(text, isLast, rows);
    } finally {
      const wanted = rows.filter(({ row }) => row > skipRows);
      if (wanted.length > 0) yield wanted;
    }
  }
  yield* cut(head, false);
  for (let next = afterHead; ; next = pieces.next()) {
    const piece = await next.catch((error: unknown) => {
      throw placed(error, splitter.endLine);
    });
    if (piece.done) break;
    yield* cut(piece.value, false);
  }
  yield* cut('', true);
}
