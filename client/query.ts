import type { Change, Column, Query, Row } from './api.js';
import { MillraceError, refusal, type ErrorBody } from './errors.js';
import { parseKeepingDigits, rowReader } from './read-values.js';
import { parseSchema } from './schema.js';
import { linesOf, type Exchange } from './transport.js';

interface Element {
  readonly header?: Readonly<{ queryId: string; schema: string }>;
  readonly row?: Readonly<{ columns: readonly unknown[]; tombstone?: boolean }>;
  readonly finalMessage?: string;
  readonly errorMessage?: ErrorBody;
}

/** Reads the wrapped framing, the only one that marks deletions: a JSON array with one element to a line. */
async function* elementsOf(exchange: Exchange): AsyncGenerator<Element> {
  for await (const lines of linesOf(exchange)) {
    for (const line of lines) {
      const json = line.slice(line.indexOf('{'), line.lastIndexOf('}') + 1);
      if (json !== '')
        yield (json.startsWith('{"row"') ? parseKeepingDigits(json) : JSON.parse(json)) as Element;
    }
  }
}

/** Resolves once the header has come. */
export async function readQuery<R>(exchange: Exchange, signal: AbortSignal | undefined): Promise<Query<R>> {
  const elements = elementsOf(exchange);
  const first = await elements.next().catch((error: unknown) => {
    exchange.request.destroy();
    throw exchange.broken(error);
  });
  const header = first.done ? undefined : first.value.header;
  if (header === undefined) {
    exchange.request.destroy();
    throw new MillraceError('The answer has no columns. Send one SELECT, and use print() for PRINT.');
  }
  return new OpenQuery<R>(header, elements, exchange, signal);
}

class OpenQuery<R> implements Query<R> {
  readonly id: string;
  readonly columns: readonly Column[];
  limitReached = false;
  private readonly readRow: (values: readonly unknown[]) => Row;
  private closed = false;

  constructor(
    { queryId, schema }: NonNullable<Element['header']>,
    private readonly elements: AsyncGenerator<Element>,
    private readonly exchange: Exchange,
    private readonly signal: AbortSignal | undefined,
  ) {
    const fields = parseSchema(schema);
    this.id = queryId;
    this.columns = fields.map(({ name, type }) => ({ name, type: type.text }));
    this.readRow = rowReader(fields);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<R> {
    for await (const { row, deleted } of this.changes()) if (!deleted) yield row;
  }

  async *changes(): AsyncGenerator<Change<R>> {
    try {
      for await (const { row, finalMessage, errorMessage } of this.elements) {
        // Rows that had already arrived must not outlive an abort.
        this.signal?.throwIfAborted();
        if (this.closed) return;
        if (errorMessage !== undefined) throw refusal(errorMessage);
        if (finalMessage !== undefined) this.limitReached = finalMessage === 'Limit Reached';
        if (row !== undefined) yield { row: this.readRow(row.columns) as R, deleted: row.tombstone === true };
      }
    } catch (error) {
      if (!this.closed) throw error;
    }
  }

  close(): void {
    this.closed = true;
    this.exchange.request.destroy();
  }
}

/** The lines of a PRINT in the delimited framing, where only an error is JSON. */
export async function* readPrint(
  exchange: Exchange,
  signal: AbortSignal | undefined,
): AsyncGenerator<string> {
  for await (const lines of linesOf(exchange)) {
    for (const line of lines) {
      signal?.throwIfAborted();
      if (line.startsWith('{"@type":')) throw refusal(JSON.parse(line) as ErrorBody);
      yield line;
    }
  }
}
