import { isDeepStrictEqual } from 'node:util';
import type { SourceKind } from '../../parser/ast.js';
import type { Position } from '../log/log.js';
import type { PhysicalPlan, StartAt } from '../plan/steps.js';
import type { TopicLayout } from '../types/schema.js';
import type { SqlType } from '../types/sql-type.js';

/** A stream or table. */
export interface Source {
  readonly name: string;
  readonly kind: SourceKind;
  readonly layout: TopicLayout;
  /** The columns as they were declared, where that is not keys, then values, then headers. */
  readonly columnOrder?: readonly string[];
  readonly timestamp?: Readonly<{ column: string; format?: string }>;
  /** `declared` is a plain CREATE, `readOnly` a CREATE SOURCE, and `derived` a CREATE … AS SELECT. */
  readonly origin: 'declared' | 'readOnly' | 'derived';
  /** HISTORY_RETENTION: the table is versioned. */
  readonly historyMs?: number | undefined;
  /** STATE_TTL of a declared table, which each reader applies. A derived table's topic has its tombstones. */
  readonly ttlMs?: number | undefined;
  /** IDLE_TIMEOUT, for the queries that read it. */
  readonly idleTimeoutMs?: number | undefined;
  /** START_AT of a declared stream, for the queries that read it. */
  readonly startAt?: StartAt | undefined;
  readonly statement: string;
  /** The sources that a derived one was made from. They cannot be dropped before it. */
  readonly madeFrom: readonly string[];
}

export interface PersistentQuery {
  readonly id: string;
  /** `create` fills the source that its statement made; `sourceTable` and `pullStore` only keep a table's store. */
  readonly purpose: 'create' | 'insert' | 'sourceTable' | 'pullStore';
  readonly statement: string;
  readonly sources: readonly string[];
  /** The source that it writes, or whose store it keeps. */
  readonly target: string;
  readonly plan: PhysicalPlan;
  /** The planner leaves it empty, and the server pins it just before it logs the command. */
  readonly startPositions: readonly Position[];
  readonly paused: boolean;
  /** Whether a statement has given it a QUERY_ID. */
  readonly named?: boolean;
}

/** What a statement does to the catalog. The command log stores these, so replay plans nothing. */
export type CatalogChange = Readonly<
  | { kind: 'putSource'; source: Source }
  | { kind: 'dropSource'; name: string }
  | { kind: 'putQuery'; query: PersistentQuery }
  | { kind: 'dropQuery'; id: string }
  | { kind: 'pauseQuery'; id: string; paused: boolean }
  | { kind: 'putType'; name: string; type: SqlType }
  | { kind: 'dropType'; name: string }
>;

export class Catalog {
  private readonly sourcesByName: Map<string, Source>;
  private readonly queriesById: Map<string, PersistentQuery>;
  private readonly typesByName: Map<string, SqlType>;

  /** A copy of `original` is a sandbox: changes to one do not show in the other. */
  constructor(original?: Catalog) {
    this.sourcesByName = new Map(original?.sources);
    this.queriesById = new Map(original?.queries);
    this.typesByName = new Map(original?.types);
  }

  get sources(): ReadonlyMap<string, Source> {
    return this.sourcesByName;
  }

  get queries(): ReadonlyMap<string, PersistentQuery> {
    return this.queriesById;
  }

  get types(): ReadonlyMap<string, SqlType> {
    return this.typesByName;
  }

  /** The queries that statements started, without the stores that pull queries added. */
  get listedQueries(): PersistentQuery[] {
    return [...this.queries.values()].filter((query) => query.purpose !== 'pullStore');
  }

  pullStoreOf(table: string): PersistentQuery | undefined {
    return [...this.queries.values()].find(
      (query) => query.purpose === 'pullStore' && query.target === table,
    );
  }

  /** Query ids ignore case. */
  findQuery(id: string): PersistentQuery | undefined {
    const wanted = id.toUpperCase();
    return (
      this.queries.get(id) ?? [...this.queries.values()].find((query) => query.id.toUpperCase() === wanted)
    );
  }

  readersOf(source: string): PersistentQuery[] {
    return this.listedQueries.filter(
      (query) => query.purpose !== 'sourceTable' && query.sources.includes(source),
    );
  }

  writersOf(source: string): PersistentQuery[] {
    return this.listedQueries.filter((query) => query.target === source);
  }

  dependentsOf(source: string): Source[] {
    return [...this.sources.values()].filter((other) => other.madeFrom.includes(source));
  }

  /** What makes this catalog equal to another. */
  changesTo(other: Catalog): CatalogChange[] {
    return [
      ...missing(this.queries, other.queries).map((id) => ({ kind: 'dropQuery', id }) as const),
      ...missing(this.sources, other.sources).map((name) => ({ kind: 'dropSource', name }) as const),
      ...missing(this.types, other.types).map((name) => ({ kind: 'dropType', name }) as const),
      ...changed(this.types, other.types).map(([name, type]) => ({ kind: 'putType', name, type }) as const),
      ...changed(this.sources, other.sources).map(([, source]) => ({ kind: 'putSource', source }) as const),
      ...changed(this.queries, other.queries).map(([, query]) => ({ kind: 'putQuery', query }) as const),
    ];
  }

  apply(change: CatalogChange): void {
    switch (change.kind) {
      case 'putSource':
        this.sourcesByName.set(change.source.name, change.source);
        break;
      case 'dropSource':
        this.sourcesByName.delete(change.name);
        break;
      case 'putQuery':
        this.queriesById.set(change.query.id, change.query);
        break;
      case 'dropQuery':
        this.queriesById.delete(change.id);
        break;
      case 'pauseQuery': {
        const query = this.queries.get(change.id);
        if (query !== undefined) this.queriesById.set(change.id, { ...query, paused: change.paused });
        break;
      }
      case 'putType':
        this.typesByName.set(change.name, change.type);
        break;
      case 'dropType':
        this.typesByName.delete(change.name);
        break;
    }
  }
}

function missing(before: ReadonlyMap<string, unknown>, after: ReadonlyMap<string, unknown>): string[] {
  return [...before.keys()].filter((key) => !after.has(key));
}

function changed<Item>(
  before: ReadonlyMap<string, Item>,
  after: ReadonlyMap<string, Item>,
): [string, Item][] {
  return [...after].filter(([key, item]) => !isDeepStrictEqual(before.get(key), item));
}
