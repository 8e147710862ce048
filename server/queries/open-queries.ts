import type { PlannedSelect } from '../../engine/planner/planned.js';
import type { RecordStream, ResultStream } from '../../engine/runtime/engine-api.js';
import { ErrorCode } from '../api-errors.js';
import { ApiError } from '../instance-api.js';
import { withCloseHook } from './result-streams.js';

export interface OpenQuery {
  readonly id: string;
  readonly statementText: string;
  readonly planned: PlannedSelect;
  /** The id of the caller who started it. */
  readonly owner?: string;
}

interface Entry {
  readonly query: OpenQuery;
  /** Absent while the query is starting. */
  rows?: ResultStream;
}

/** The queries that stream to a client for long enough to be listed or closed by their id. */
export class OpenQueries {
  /** By upper-case id, as ids ignore case. */
  private readonly entries = new Map<string, Entry>();
  private readonly prints = new Set<RecordStream>();

  constructor(private readonly maxPushQueries: number) {}

  pushQueries(): OpenQuery[] {
    return [...this.entries.values()].map(({ query }) => query).filter(isPush);
  }

  find(id: string): OpenQuery | undefined {
    return this.entries.get(id.toUpperCase())?.query;
  }

  findPush(id: string): OpenQuery | undefined {
    const query = this.find(id);
    return query !== undefined && isPush(query) ? query : undefined;
  }

  /** Takes the query's place before starting it, so that queries which start together respect the cap. */
  async open(query: OpenQuery, start: () => Promise<ResultStream>): Promise<ResultStream> {
    if (isPush(query) && this.pushQueries().length >= this.maxPushQueries) {
      throw new ApiError(
        ErrorCode.tooManyPushQueries,
        `The server's limit of ${this.maxPushQueries} push queries is reached. End one, or raise ksql.max.push.queries.`,
        query.statementText,
      );
    }
    const key = query.id.toUpperCase();
    const entry: Entry = { query };
    this.entries.set(key, entry);
    const rows = await start().catch((error: unknown) => {
      this.entries.delete(key);
      throw error;
    });
    entry.rows = rows;
    if (!this.entries.has(key)) rows.close();
    return withCloseHook(rows, () => this.entries.delete(key));
  }

  /** A PRINT has no id, and is held only for `closeAll`. Returns what closes it. */
  addPrint(records: RecordStream): () => void {
    this.prints.add(records);
    return () => {
      this.prints.delete(records);
      records.close();
    };
  }

  /** Returns whether the query was open. */
  close(id: string): boolean {
    const key = id.toUpperCase();
    this.entries.get(key)?.rows?.close();
    return this.entries.delete(key);
  }

  closeAll(): void {
    for (const key of this.entries.keys()) this.close(key);
    for (const records of this.prints) records.close();
  }
}

function isPush({ planned }: OpenQuery): boolean {
  return planned.mode === 'push';
}
