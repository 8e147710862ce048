import type { Span } from '../../parser/errors.js';
import type { AggregateCall, Expr, FunctionCall } from '../plan/expr.js';
import type { OverStep } from '../plan/over-steps.js';
import type { AsTableStep, GatherStep, SliceStep } from '../plan/pull-steps.js';
import type { JoinType, StreamStreamJoinStep } from '../plan/join-steps.js';
import type { AggregateWindow, BufferLimits, ProcessStep } from '../plan/steps.js';
import type { KeyWindow } from '../types/schema.js';
import type { Field } from '../types/sql-type.js';
import type { Source } from './catalog.js';

export interface KeyColumn extends Field {
  /** Expressions over the relation's columns that stand for this key column, the preferred one first. */
  readonly equals: readonly Expr[];
  /** The key of an aggregate without GROUP BY. It is the same for all rows, so no query has to select it. */
  readonly constant?: true | undefined;
  /** The planner added it, so a stored table has it whether or not it is selected. */
  readonly implied?: true | undefined;
}

/** What any node of the logical plan yields. */
export interface Heading {
  readonly kind: 'stream' | 'table';
  readonly key: readonly KeyColumn[];
  readonly window?: WindowedKey | undefined;
  readonly columns: readonly Field[];
}

export interface WindowedKey {
  readonly kind: KeyWindow;
  /** The column of the window's start. Its end is in the next one. */
  readonly startColumn: number;
}

export type JoinWindow = Pick<StreamStreamJoinStep, 'beforeMs' | 'afterMs' | 'graceMs' | 'unmatched'>;

type RelationOf<Op extends string, Fields> = Readonly<{ op: Op; name: string } & Heading & Fields>;

export type Scan = RelationOf<'scan', { source: Source; partitions: number }>;
export type Filter = RelationOf<
  'filter',
  { input: Relation; predicate: Expr; guardsStore?: true | undefined }
>;
export type Project = RelationOf<
  'project',
  { input: Relation; expressions: readonly Expr[]; answersSubquery?: true }
>;
/** The SELECT list of a subquery. Several relations may have the same one as their input, and it then runs once. */
export type Derived = RelationOf<
  'derived',
  {
    input: Relation;
    expressions: readonly Expr[];
    /** Starts the names of the subquery's steps. */
    scope: string;
    /** The last column is the time of each change. */
    endsInTime?: true | undefined;
  }
>;
export type Union = RelationOf<'union', { inputs: readonly Relation[] }>;
/** A table's changes as a stream, in which a deletion is a record without a value. */
export type Changes = RelationOf<'changes', { input: Relation }>;
export type FlatMap = RelationOf<'flatMap', { input: Relation; calls: readonly FunctionCall[] }>;
export type PartitionBy = RelationOf<'partitionBy', { input: Relation; keys: readonly Expr[] }>;
export type Aggregate = RelationOf<
  'aggregate',
  {
    input: Relation;
    groupBy: readonly Expr[];
    calls: readonly AggregateCall[];
    groupsNull?: boolean;
    dropsEmpty?: boolean;
    startsWithRow?: boolean;
    over?: AggregateWindow | undefined;
    emitFinal: boolean;
    finalBuffer?: BufferLimits | undefined;
  }
>;

interface JoinedInputs {
  left: Relation;
  right: Relation;
  type: JoinType;
  /** Equal in pairs. Each list is over its own input's columns. */
  leftKeys: readonly Expr[];
  rightKeys: readonly Expr[];
  /** Over the joined row. A pair that fails it is no match. */
  condition?: Expr | undefined;
}

/** Its key is what its inputs match on. A stream is never on the right of a table. */
export type Join = RelationOf<
  'join',
  JoinedInputs & {
    /** The right input is a table, and `rightKeys` are not its key. */
    indexed?: true | undefined;
    within?: JoinWindow | undefined;
    graceMs?: number | undefined;
  }
>;

/** Joins two tables on any columns. Its key is made of theirs, and holds all the key of each of the `anchors`. */
export type ManyToManyJoin = RelationOf<
  'manyToManyJoin',
  JoinedInputs & { keySlots: readonly number[]; anchors: readonly ('left' | 'right')[] }
>;

/** Joins two tables on the right one's key, and keeps the left one's. */
export type ForeignKeyJoin = RelationOf<
  'foreignKeyJoin',
  {
    left: Relation;
    right: Relation;
    type: JoinType;
    /** Over the left input's columns: the right one's whole key, in its order, and then any window bounds. */
    foreignKeys: readonly Expr[];
    /** Over the joined row. A pair that fails it is no match. */
    condition?: Expr | undefined;
    /** A right row that is written again unchanged gives no output. */
    ignoresRepeats?: true | undefined;
  }
>;

/** Each left row, under its own key, followed by the right row whose key is `keys`, or by NULLs. */
export type Lookup = RelationOf<'lookup', { left: Relation; right: Relation; keys: readonly Expr[] }>;

export type Processed = RelationOf<
  'process',
  { input: Scan; partitionBy?: readonly Expr[] | undefined } & Pick<
    ProcessStep,
    'processor' | 'args' | 'stores'
  >
>;

/** The rows that a table's store has, each once. `span` is where the query names it. */
export type StoredTable = RelationOf<'storedTable', { input: Scan; asOfMs: number | undefined; span: Span }>;
export type Gathered = RelationOf<'gather', { input: Relation } & Pick<GatherStep, 'order' | 'keep'>>;
/** What only a pull query has. Each becomes the step of its name. */
export type PullRelation =
  | StoredTable
  | Gathered
  | RelationOf<'asTable', { input: Relation } & Pick<AsTableStep, 'numbered'>>
  | RelationOf<'slice', { input: Relation } & Pick<SliceStep, 'offset' | 'limit'>>;

type WorkOf<Step> = Step extends OverStep ? Omit<Step, 'name' | 'shape' | 'input' | 'ttlMs'> : never;
export type OverWork = WorkOf<OverStep>;
/** A ranking, or some of a query's other calls with OVER. */
export type Over = RelationOf<'over', { input: Relation; work: OverWork }>;

/** The logical plan. Any node can be the input of any other. Its `name` names the steps made from it. */
export type Relation =
  | Scan
  | Filter
  | Project
  | Derived
  | Union
  | Changes
  | PullRelation
  | FlatMap
  | PartitionBy
  | Aggregate
  | Over
  | Join
  | ForeignKeyJoin
  | ManyToManyJoin
  | Lookup
  | Processed;

export function headingOf({ kind, key, window, columns }: Heading): Heading {
  return { kind, key, window, columns };
}

export function filter(name: string, input: Relation, predicate: Expr): Filter {
  return { op: 'filter', name, ...headingOf(input), input, predicate };
}

export function inputsOfRelation(relation: Relation): readonly Relation[] {
  if ('input' in relation) return [relation.input];
  if ('inputs' in relation) return relation.inputs;
  return 'left' in relation ? [relation.left, relation.right] : [];
}

/** The relation and all under it, each once, from left to right. */
export function relationsIn(relation: Relation, found = new Set<Relation>()): Set<Relation> {
  if (found.has(relation)) return found;
  found.add(relation);
  for (const input of inputsOfRelation(relation)) relationsIn(input, found);
  return found;
}

/** The scans under a relation, from left to right. */
export function scansOf(relation: Relation): Scan[] {
  return [...relationsIn(relation)].filter((each) => each.op === 'scan');
}

/** The first relation under any filters and projections. */
export function beneathRowSteps(relation: Relation): Relation {
  const { op } = relation;
  return op === 'filter' || op === 'project' || op === 'derived' ? beneathRowSteps(relation.input) : relation;
}

/** How long a versioned table keeps its history. Filters and projections of one are versioned too. */
export function historyOf(relation: Relation): number | undefined {
  const origin = beneathRowSteps(relation);
  return origin.op === 'scan' ? origin.source.historyMs : undefined;
}

/** Outside standard mode too, SELECT DISTINCT and a ranking keep a row that has NULLs in its key. */
export function hasNullGroups(relation: Relation): boolean {
  return [...relationsIn(relation)].some(
    (each) => each.op === 'over' || (each.op === 'aggregate' && each.groupsNull === true),
  );
}

export function fieldsOf(columns: readonly Field[]): Field[] {
  return columns.map(({ name, type }) => ({ name, type }));
}
