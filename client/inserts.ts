import type { ClientRequest } from 'node:http';
import type { InsertOptions, NewRow } from './api.js';
import { InsertError, MillraceError, type ErrorBody } from './errors.js';
import { linesOf, type Exchange } from './transport.js';

const BATCH_CHARS = 64 * 1024;

type Rows = Iterable<NewRow> | AsyncIterable<NewRow>;

/** Sends the rows after the request's first line, while it reads their acks. */
export async function insertRows(
  exchange: Exchange,
  rows: Rows,
  spell: (row: NewRow) => string,
  { onProgress }: InsertOptions,
): Promise<number> {
  const batches = new Batches(exchange.request);
  let sent = 0;
  let failure: Readonly<{ error: unknown }> | undefined;
  const sendAll = async (): Promise<void> => {
    for await (const row of rows) {
      if (exchange.request.destroyed) return;
      const isFull = batches.add(spellOrRefuse(spell, row, sent));
      sent++;
      if (isFull) await batches.drained();
    }
  };
  try {
    await exchange.response;
    // After a failure on this side the request still ends in order, so that the rows before it are stored.
    void sendAll()
      .catch((error: unknown) => void (failure = { error }))
      .then(() => batches.end());
    const stored = await countAcks(exchange, onProgress);
    if (stored < sent || !exchange.request.writableEnded) {
      throw new MillraceError(`The server stopped answering after ${stored} rows.`);
    }
    if (failure !== undefined) throw failure.error;
    return stored;
  } catch (error) {
    exchange.request.destroy();
    throw error;
  }
}

function spellOrRefuse(spell: (row: NewRow) => string, row: NewRow, index: number): string {
  try {
    return spell(row);
  } catch (cause) {
    throw new InsertError((cause as Error).message, index, { cause });
  }
}

async function countAcks(exchange: Exchange, onProgress: InsertOptions['onProgress']): Promise<number> {
  let stored = 0;
  for await (const lines of linesOf(exchange)) {
    // Acks come in order, and an error is the last of them.
    const last = JSON.parse(lines.at(-1)!) as ErrorBody & Readonly<{ seq: number; status: string }>;
    stored = last.status === 'ok' ? last.seq + 1 : last.seq;
    onProgress?.(stored);
    if (last.status !== 'ok') throw new InsertError(last.message ?? '', stored, { code: last.error_code });
  }
  return stored;
}

/** Lines leave when a batch is full, or as soon as their source has to wait. */
class Batches {
  private pending = '';
  private idle: NodeJS.Immediate | undefined;

  constructor(private readonly request: ClientRequest) {}

  /** Returns whether the caller should wait for `drained`. */
  add(line: string): boolean {
    this.pending += `${line}\n`;
    if (this.pending.length >= BATCH_CHARS) this.flush();
    else this.idle ??= setImmediate(() => this.flush());
    return this.request.writableNeedDrain;
  }

  drained(): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        this.request.off('drain', done).off('close', done);
        resolve();
      };
      this.request.on('drain', done).on('close', done);
    });
  }

  end(): void {
    this.flush();
    this.request.end();
  }

  private flush(): void {
    clearImmediate(this.idle);
    this.idle = undefined;
    if (this.pending !== '') this.request.write(this.pending);
    this.pending = '';
  }
}
