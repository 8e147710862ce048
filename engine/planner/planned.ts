import type { StatementOf } from '../../parser/ast.js';
import type { Span } from '../../parser/errors.js';
import type { ResolvedSchema, SchemaRegistry } from '../formats/schemas.js';
import type { FunctionRegistry } from '../functions/definition.js';
import type { TopicInfo, TopicSpec } from '../log/log.js';
import type { PhysicalPlan } from '../plan/steps.js';
import type { KeyWindow, TopicLayout } from '../types/schema.js';
import type { Settings } from '../types/settings.js';
import type { Field } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import type { Catalog, CatalogChange, PersistentQuery } from './catalog.js';

export interface KnownTopic extends TopicInfo {
  /** An earlier statement of the request creates the topic with the log's default, so `replicas` is a guess. */
  readonly hasDefaultReplicas?: boolean;
}

/** The world as a statement sees it. The planner only reads it, so it can be a sandbox. */
export interface PlanContext {
  readonly catalog: Catalog;
  readonly functions: FunctionRegistry;
  /** The server's settings with the request's on top. */
  readonly settings: Settings;
  /** The part of `settings` that is stored with a query: those that a query may set, and no secret. */
  readonly querySettings: Settings;
  readonly describeTopic: (name: string) => Promise<KnownTopic | undefined>;
  readonly schemas: Pick<SchemaRegistry, 'byId' | 'latest' | 'incompatibilities'>;
  readonly statementText: string;
  /** The number that ends a new query's id. */
  readonly querySequence: number;
}

export type CommandStatement = StatementOf<
  | 'createSource'
  | 'createAsSelect'
  | 'insertSelect'
  | 'alterSource'
  | 'dropSource'
  | 'createType'
  | 'dropType'
  | 'controlQuery'
>;

export interface SchemaRegistration {
  readonly subject: string;
  readonly schema: ResolvedSchema;
}

export interface PlannedCommand {
  readonly kind: 'command';
  readonly commandId: string;
  readonly message: string;
  readonly queryId?: string;
  readonly changes: readonly CatalogChange[];
  /** Created before the command is logged. */
  readonly createTopics: readonly TopicSpec[];
  readonly registerSchemas: readonly SchemaRegistration[];
  /** Deleted after it. */
  readonly deleteTopics: readonly string[];
  readonly deleteSubjects: readonly string[];
}

/** IF NOT EXISTS met an existing source. */
export interface PlannedWarning {
  readonly kind: 'warning';
  readonly message: string;
}

export interface PlannedRow {
  readonly key: Key | null;
  /** Null for a tombstone. */
  readonly values: Row | null;
  /** One value for each header column. */
  readonly headers?: Row;
  /** Set when the statement gives ROWTIME. */
  readonly timeMs?: number;
  readonly span?: Span;
}

/** What INSERT … VALUES or DELETE writes. */
export interface PlannedRows {
  readonly layout: TopicLayout;
  readonly rows: readonly PlannedRow[];
}

export interface ResultColumn extends Field {
  /** Whether it is a key column or window bound of the result. */
  readonly key: boolean;
}

export interface PlannedSelect {
  /** A `fullPull` does more than filter and project one source. */
  readonly mode: 'push' | 'streamPull' | 'tablePull' | 'fullPull';
  /** Whether it is what ksqlDB calls a scalable push query. It runs like any other push query. */
  readonly scalable: boolean;
  readonly plan: PhysicalPlan;
  /** The pull stores that the plan reads. The server adds those that the catalog lacks. */
  readonly pullStores: readonly PersistentQuery[];
  readonly columns: readonly ResultColumn[];
  readonly window?: KeyWindow;
  readonly sources: readonly string[];
  /** The alias of the first source, for the query's id. */
  readonly fromAlias: string;
}
