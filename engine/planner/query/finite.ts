// A pull query's input ends, so each of its relations can be had in two forms: as a stream that gives every final
// row once, or as a table. FROM always yields the first, which needs no retraction. Steps that want the second ask.
import type { FromItem, Join as JoinClause, SourceReference } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import type { SortKey } from '../../plan/sort-key.js';
import { BIGINT } from '../../types/sql-type.js';
import { headingOf, type Gathered, type Relation } from '../relation.js';
import { asOfMs } from '../statements/as-of.js';
import { planJoin } from './joins/join.js';
import { Namespace, RECORD_COLUMNS } from './namespace.js';
import type { QueryContext } from './query-context.js';
import type { NamedRelation } from './scan.js';
import { someNode } from './syntax-tree.js';

/** What a pull query sees of a source. */
export function currentRows(
  reference: SourceReference,
  scanned: NamedRelation,
  context: QueryContext,
): NamedRelation {
  const { relation: input, names } = scanned;
  if (input.op !== 'scan') return scanned;
  const timeMs = asOfMs(reference, input, context);
  if (input.kind === 'stream') return scanned;
  const stored = names.columns.filter(
    ({ name, role }) => role !== 'pseudo' || !RECORD_COLUMNS.includes(name),
  );
  return {
    relation: {
      op: 'storedTable',
      name: input.name,
      ...headingOf(input),
      kind: 'stream',
      input,
      asOfMs: timeMs,
      span: reference.span,
    },
    names: new Namespace(names.sources, stored),
  };
}

export function gathered(
  name: string,
  input: Relation,
  order: readonly SortKey[] = [],
  keep?: number,
): Gathered {
  return { op: 'gather', name, ...headingOf(input), kind: 'stream', input, order, keep };
}

/** The final rows, each once. */
export function asRows(input: Relation): Relation {
  return input.kind === 'stream' ? input : gathered(`${input.name}-rows`, input);
}

/** Rows that may repeat a key, or whose key has a window, get a number as their key. No column holds it. */
export function asTable(input: Relation, name = `${input.name}-as-table`): Relation {
  if (input.kind === 'table') return input;
  const numbered = input.window !== undefined || input.key.length === 0 || !hasUniqueKey(input);
  const key = numbered ? [{ name: 'ROWNUMBER', type: BIGINT, equals: [] }] : input.key;
  return { op: 'asTable', name, kind: 'table', key, columns: input.columns, input, numbered };
}

/** The rows without their key and its window, whose bounds become plain columns. */
export function withoutKey(input: Relation, name = 'no-key'): Relation {
  if (input.key.length === 0 && input.window === undefined) return input;
  return { op: 'partitionBy', name, kind: 'stream', key: [], columns: input.columns, input, keys: [] };
}

function hasUniqueKey(relation: Relation): boolean {
  if (relation.kind === 'table' || relation.op === 'storedTable') return true;
  const { op } = relation;
  const keepsKey =
    op === 'filter' || op === 'project' || op === 'derived' || op === 'gather' || op === 'slice';
  return keepsKey && hasUniqueKey(relation.input);
}

/**
 * Whether rows can look a table up as they pass, and so need not be held. They must come after all of the table,
 * which those of a WITH query cannot promise, as it runs once for all its readers.
 */
export function canPassThrough(from: FromItem, { named }: QueryContext): boolean {
  return !someNode(from, (node) => node.kind === 'source' && named.has(node.name.text));
}

/** Joins by ON alone, and WITHIN if it is there: windows and versions play no part. */
export function planFiniteJoin(
  clause: JoinClause,
  left: NamedRelation,
  right: NamedRelation,
  context: QueryContext,
): NamedRelation {
  if (clause.grace !== undefined) {
    throw new SqlError('A pull query waits for no update, so its join cannot have a GRACE PERIOD', {
      span: clause.grace.span,
      hint: 'Remove it, or add EMIT CHANGES.',
    });
  }
  const side = ({ relation, names }: NamedRelation, role: string, held: boolean): NamedRelation => {
    const name = `${right.names.sources.join('-')}-join-${role}-rows`;
    const plain = relation.window === undefined ? relation : withoutKey(relation, name);
    return { names, relation: held ? asTable(relation, name) : plain };
  };
  const byTime = clause.within !== undefined;
  const looksUp = (clause.type === 'INNER' || clause.type === 'LEFT') && canPassThrough(clause.left, context);
  const joined = planJoin(
    clause,
    side(left, 'left', !byTime && !looksUp),
    side(right, 'right', !byTime),
    context,
  );
  const { sources, columns } = joined.names;
  // A key that the join made up is only of use to a stored result.
  const names = new Namespace(
    sources,
    columns.filter(({ role }) => role !== 'joinKey'),
  );
  return { names, relation: asRows(joined.relation) };
}
