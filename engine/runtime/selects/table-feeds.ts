import type { Row } from '../../types/value.js';
import type { ResultRow, ResultStream } from '../engine-api.js';

/** The tables that a `PullTask` reads. They are read on this thread, which can reach every owner. */
export class TableFeeds {
  private readonly chunks = new Map<string, AsyncIterator<readonly ResultRow[]>>();

  private constructor(private readonly streams: ReadonlyMap<string, ResultStream>) {}

  /** Resolves once all are ready, so that a table which cannot be read fails the query before its first row. */
  static async open(opening: ReadonlyMap<string, Promise<ResultStream>>): Promise<TableFeeds> {
    try {
      const pairs = [...opening].map(async ([step, stream]) => [step, await stream] as const);
      return new TableFeeds(new Map(await Promise.all(pairs)));
    } catch (error) {
      for (const stream of opening.values())
        stream.then(
          (opened) => opened.close(),
          () => undefined,
        );
      throw error;
    }
  }

  /** Undefined after the step's last rows. */
  async next(step: string): Promise<Row[] | undefined> {
    const chunks = this.chunks.get(step) ?? this.streams.get(step)![Symbol.asyncIterator]();
    this.chunks.set(step, chunks);
    const chunk = await chunks.next();
    return chunk.done ? undefined : chunk.value.map(({ values }) => values);
  }

  close(): void {
    for (const stream of this.streams.values()) stream.close();
  }
}
