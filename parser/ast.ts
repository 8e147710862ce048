import type { Span } from './errors.js';

type Node<T> = Readonly<T & { span: Span }>;

/** A name after case folding: bare names are upper case, quoted ones are as written. */
export type Name = Node<{ text: string }>;

export type TypeNode = Node<
  /** A primitive type or a custom one, which the planner tells apart. */
  | { kind: 'named'; name: string }
  | { kind: 'decimal'; precision: number; scale: number }
  | { kind: 'array'; item: TypeNode }
  | { kind: 'map'; key: TypeNode; value: TypeNode }
  | { kind: 'struct'; fields: readonly Readonly<{ name: Name; type: TypeNode }>[] }
>;

/** Numbers keep their text, with a minus sign written directly before them, so nothing is rounded. */
export type Literal = Node<
  | { kind: 'null' }
  | { kind: 'boolean'; value: boolean }
  | { kind: 'string'; value: string }
  | { kind: 'number'; form: 'integer' | 'decimal' | 'double'; text: string }
>;

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';
/** `!=` is read as `<>`. */
export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type ColumnReference = Node<{ kind: 'column'; source?: Name; name: Name }>;
/** `star` marks `f(*)`, which has no arguments. A time unit such as DAYS arrives as a `column`. */
export type Call = Node<{
  kind: 'call';
  name: Name;
  args: readonly Expression[];
  star: boolean;
  distinct?: true;
  /** The condition of FILTER (WHERE …). */
  filter?: Expression;
  over?: Over;
}>;

export type SortKey = Readonly<{ expression: Expression; descending: boolean; nulls?: 'FIRST' | 'LAST' }>;
export type Over = Node<{ partitionBy?: readonly Expression[]; orderBy?: readonly SortKey[]; frame?: Frame }>;
export type FrameBound = Readonly<
  | { kind: 'currentRow' }
  /** No `distance` means UNBOUNDED. */
  | { kind: 'PRECEDING' | 'FOLLOWING'; distance?: Expression }
>;
/** Without BETWEEN, it ends at the current row. */
export type Frame = Node<{ unit: 'ROWS' | 'RANGE'; start: FrameBound; end: FrameBound }>;

/** Parentheses leave no node. */
export type Expression =
  | Literal
  | ColumnReference
  | Call
  | Node<
      | { kind: 'field'; base: Expression; name: Name }
      | { kind: 'subscript'; base: Expression; index: Expression }
      | { kind: 'sign'; operator: '+' | '-'; operand: Expression }
      | { kind: 'arithmetic'; operator: ArithmeticOperator; left: Expression; right: Expression }
      | { kind: 'concat'; left: Expression; right: Expression }
      | { kind: 'comparison'; operator: ComparisonOperator; left: Expression; right: Expression }
      | { kind: 'distinctFrom'; negated: boolean; left: Expression; right: Expression }
      | { kind: 'isNull'; negated: boolean; operand: Expression }
      | { kind: 'between'; negated: boolean; operand: Expression; low: Expression; high: Expression }
      | { kind: 'in'; negated: boolean; operand: Expression; items: readonly Expression[] }
      | { kind: 'inQuery'; negated: boolean; operand: Expression; query: Query }
      | { kind: 'exists'; query: Query }
      | { kind: 'scalarQuery'; query: Query }
      | { kind: 'typed'; type: 'DATE' | 'TIME' | 'TIMESTAMP'; text: string }
      /** As in `'1 day 2 hours'`. The forms `'5' MINUTE` and `5 MINUTES` arrive so too. */
      | { kind: 'interval'; text: string }
      | { kind: 'like'; negated: boolean; operand: Expression; pattern: Expression; escape?: string }
      | { kind: 'not'; operand: Expression }
      | { kind: 'logical'; operator: 'AND' | 'OR'; left: Expression; right: Expression }
      | {
          kind: 'case';
          operand?: Expression;
          branches: readonly Readonly<{ when: Expression; then: Expression }>[];
          otherwise?: Expression;
        }
      | { kind: 'cast'; operand: Expression; type: TypeNode }
      | { kind: 'atTimeZone'; operand: Expression; zone: string }
      | { kind: 'array'; items: readonly Expression[] }
      | { kind: 'map'; entries: readonly Readonly<{ key: Expression; value: Expression }>[] }
      | { kind: 'struct'; fields: readonly Readonly<{ name: Name; value: Expression }>[] }
      | { kind: 'lambda'; params: readonly Name[]; body: Expression }
    >;

export type TimeUnit = 'MILLISECOND' | 'SECOND' | 'MINUTE' | 'HOUR' | 'DAY';
export type Duration = Node<{ amount: number; unit: TimeUnit }>;

export type WindowClause = Node<
  { retention?: Duration; grace?: Duration } & (
    | { kind: 'tumbling'; size: Duration; zone?: Node<{ text: string }> }
    | { kind: 'hopping'; size: Duration; advance: Duration }
    | { kind: 'session'; gap: Duration }
  )
>;

export type SelectItem = Node<
  | { kind: 'expression'; expression: Expression; alias?: Name }
  | { kind: 'all'; source?: Name }
  | { kind: 'allFields'; struct: Expression }
>;

export type JoinType = 'INNER' | 'LEFT' | 'RIGHT' | 'FULL';
/** `WITHIN d` has no `after`. */
export type Within = Node<{ before: Duration; after?: Duration; grace?: Duration }>;

/** `asOf` is FOR SYSTEM_TIME AS OF. */
export type SourceReference = Node<{ kind: 'source'; name: Name; asOf?: Expression; alias?: Name }>;
export type Process = Node<{
  kind: 'process';
  processor: Name;
  input: Name;
  partitionBy?: readonly Expression[];
  alias?: Name;
}>;
export type Join = Node<{
  kind: 'join';
  type: JoinType;
  left: FromItem;
  right: FromItem;
  within?: Within;
  /** A GRACE PERIOD without WITHIN. */
  grace?: Duration;
  on: Expression;
}>;
export type Subquery = Node<{ kind: 'subquery'; query: Query; alias?: Name }>;
/** `a UNION ALL b` is read as a query that selects `*` from this, and has the clauses that follow `b`. */
export type Union = Node<{ kind: 'union'; branches: readonly Query[] }>;
/** Chains of joins lean left. */
export type FromItem = SourceReference | Process | Subquery | Union | Join;

export type EmitBuffer = Node<{
  limits: readonly Readonly<{ amount: number; unit: 'ROWS' | 'BYTES' }>[];
  whenFull?: 'EMIT' | 'SPILL' | 'FAIL';
}>;
export type Emit = Node<{
  mode: 'CHANGES' | 'FINAL';
  distinct: boolean;
  after?: Duration;
  buffer?: EmitBuffer;
}>;

export type NamedQuery = Readonly<{ name: Name; query: Query }>;

export type Query = Node<{
  kind: 'query';
  with?: readonly NamedQuery[];
  distinct?: true;
  select: readonly SelectItem[];
  from: FromItem;
  window?: WindowClause;
  where?: Expression;
  groupBy?: readonly Expression[];
  partitionBy?: readonly Expression[];
  having?: Expression;
  qualify?: Expression;
  routeBy?: Expression;
  orderBy?: readonly SortKey[];
  emit?: Emit;
  limit?: Node<{ rows: number }>;
  offset?: Node<{ rows: number }>;
}>;

export type SourceKind = 'STREAM' | 'TABLE';

export type ColumnMarker = Readonly<
  { kind: 'key' | 'primaryKey' | 'headers' } | { kind: 'header'; key: string }
>;
export type ColumnDefinition = Node<{ name: Name; type: TypeNode; marker?: ColumnMarker }>;

/** One entry of WITH (…). A name written as a string keeps its case. */
export type Property = Node<{ name: Name; value: Literal }>;

export type CreateSource = Node<{
  kind: 'createSource';
  sourceKind: SourceKind;
  name: Name;
  orReplace: boolean;
  ifNotExists: boolean;
  /** CREATE SOURCE STREAM or CREATE SOURCE TABLE. */
  readOnly: boolean;
  columns: readonly ColumnDefinition[];
  properties: readonly Property[];
}>;

export type CreateAsSelect = Node<{
  kind: 'createAsSelect';
  sourceKind: SourceKind;
  name: Name;
  orReplace: boolean;
  ifNotExists: boolean;
  /** The only columns that the statement may list. */
  headerColumns?: readonly ColumnDefinition[];
  properties: readonly Property[];
  query: Query;
}>;

export type InsertSelect = Node<{
  kind: 'insertSelect';
  target: Name;
  properties: readonly Property[];
  query: Query;
}>;
export type InsertValues = Node<{
  kind: 'insertValues';
  target: Name;
  columns: readonly Name[];
  rows: readonly Node<{ values: readonly Expression[] }>[];
}>;

export type ConnectorKind = 'SOURCE' | 'SINK';

export type Statement =
  | Query
  | CreateSource
  | CreateAsSelect
  | InsertSelect
  | InsertValues
  | Node<
      | { kind: 'deleteRows'; target: Name; where?: Expression }
      | { kind: 'alterSource'; sourceKind: SourceKind; name: Name; columns: readonly ColumnDefinition[] }
      | {
          kind: 'dropSource';
          sourceKind: SourceKind;
          name: Name;
          ifExists: boolean;
          deleteTopic: boolean;
          cascade?: true;
        }
      | { kind: 'createType'; name: Name; ifNotExists: boolean; type: TypeNode }
      | { kind: 'dropType'; name: Name; ifExists: boolean }
      /** No `queryId` means ALL. */
      | { kind: 'controlQuery'; action: 'TERMINATE' | 'PAUSE' | 'RESUME'; queryId?: Name }
      | { kind: 'showSources'; sourceKind: SourceKind; extended: boolean }
      | { kind: 'showQueries'; extended: boolean }
      | { kind: 'showTopics'; all: boolean; extended: boolean }
      | { kind: 'show'; what: 'PROPERTIES' | 'FUNCTIONS' | 'TYPES' | 'VARIABLES' | 'CONNECTOR PLUGINS' }
      | { kind: 'describeSource'; name: Name; extended: boolean }
      | { kind: 'describeSources'; sourceKind: SourceKind; extended: boolean }
      | { kind: 'describeFunction'; name: Name }
      | { kind: 'explainQuery'; queryId: Name }
      | { kind: 'explainStatement'; statement: Statement }
      | { kind: 'print'; topic: Name; fromBeginning: boolean; interval?: number; limit?: number }
      | { kind: 'set'; name: string; value: string }
      | { kind: 'unset'; name: string }
      | { kind: 'alterSystem'; name: string; value: string }
      | { kind: 'define'; name: Name; value: string }
      | { kind: 'undefine'; name: Name }
      | {
          kind: 'assertTopic';
          exists: boolean;
          topic: Name;
          properties: readonly Property[];
          timeout?: Duration;
        }
      | { kind: 'assertSchema'; exists: boolean; subject?: Name; id?: number; timeout?: Duration }
      | {
          kind: 'createConnector';
          connectorKind: ConnectorKind;
          name: Name;
          ifNotExists: boolean;
          properties: readonly Property[];
        }
      | { kind: 'dropConnector'; name: Name; ifExists: boolean }
      | { kind: 'describeConnector'; name: Name }
      | { kind: 'showConnectors'; connectorKind?: ConnectorKind }
      | { kind: 'runScript'; file: string }
      /** The last two belong to test scripts. `tombstone` is ASSERT NULL VALUES … KEY (…). */
      | {
          kind: 'assertValues';
          tombstone: boolean;
          target: Name;
          columns: readonly Name[];
          values: readonly Expression[];
        }
      | {
          kind: 'assertSource';
          sourceKind: SourceKind;
          name: Name;
          columns: readonly ColumnDefinition[];
          properties: readonly Property[];
        }
    >;

export type StatementOf<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>;
export type ExpressionOf<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;
