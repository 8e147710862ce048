import type { Expression } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { Expr } from '../../plan/expr.js';
import { PLAN_VERSION, type PhysicalPlan, type Shape, type Step } from '../../plan/steps.js';
import { booleanSetting, isStandard, withMode } from '../../types/settings.js';
import { formatType, isNumeric } from '../../types/sql-type.js';
import type { PlanEnd } from '../physical/physical-plan.js';
import { shapeOf } from '../physical/plan-builder.js';
import { narrowSearch, type StoreSearch } from '../physical/store-search.js';
import type { PlanContext } from '../planned.js';
import { listOf } from '../refusal.js';
import type { Project, Scan, StoredTable } from '../relation.js';
import { withProtobufNulls } from './protobuf-nulls.js';
import { tableStore } from './table-store.js';

/** Which of a table's rows a query wants, and where it says so. */
export interface TableCondition {
  readonly predicate: Expr | undefined;
  readonly span: Span;
  /** The reader filters the rows itself. */
  readonly narrowsOnly?: boolean;
}

/** Reads the table's store, redoes the filters and projections that follow it, and then runs the query. */
export function tablePullPlan(
  { input: scan, asOfMs }: StoredTable,
  { predicate, span, narrowsOnly }: TableCondition,
  select: Project,
  end: PlanEnd,
  context: PlanContext,
): PhysicalPlan {
  const { keeper, store, onRead } = tableStore(scan.source, scan.partitions, context.catalog);
  const search = narrowSearch(predicate, scan);
  checkScanAllowed(span, scan, search, context);

  const steps: Step[] = [
    {
      kind: 'storeScan',
      name: 'store',
      shape: asRows(store.shape),
      queryId: keeper.id,
      step: store.name,
      ...search.narrowed,
      asOfMs,
    },
  ];
  const last = (): string => steps.at(-1)!.name;
  for (const step of onRead)
    steps.push({ ...step, name: `table-${step.name}`, shape: asRows(step.shape), input: last() });

  const rows = asRows(shapeOf(scan, false));
  const shape = asRows(shapeOf(select, false));
  if (keeper.plan.steps.at(-1)?.kind === 'sink') {
    steps.push({ kind: 'asSource', name: 'row', shape: rows, input: last() });
    const expressions = withProtobufNulls(scan);
    if (expressions) steps.push({ kind: 'project', name: 'nulls', shape: rows, input: last(), expressions });
  }
  if (predicate !== undefined && !narrowsOnly)
    steps.push({ kind: 'filter', name: 'where', shape: rows, input: last(), predicate });
  steps.push({ kind: 'project', name: 'select', shape, input: last(), expressions: select.expressions });
  steps.push({ name: end.kind, shape, input: last(), ...end });
  const settings = { ...keeper.plan.settings, ...context.querySettings };
  return { version: PLAN_VERSION, steps, settings: withMode(settings, isStandard(context.settings)) };
}

/** Stored rows pass once, like events, so a filter drops a row rather than deleting it. */
function asRows(shape: Shape): Shape {
  return { ...shape, kind: 'stream', oldRows: false };
}

function checkScanAllowed(span: Span, scan: Scan, search: StoreSearch, { settings }: PlanContext): void {
  const { looseKey, plainRange } = search;
  if (looseKey === undefined || booleanSetting(settings, 'ksql.query.pull.table.scan.enabled', true)) return;
  if (plainRange && booleanSetting(settings, 'ksql.query.pull.range.scan.enabled', true)) return;
  const keys = listOf(
    scan.key.map((key) => formatName(key.name)),
    'and',
  );
  const key = formatName(looseKey.name);
  const reason = plainRange
    ? `it reads a range of ${key} while range scans are off`
    : looseKey.conditions > 1
      ? `it has several conditions on the key column ${key}`
      : `it does not confine the key column ${key} to constants`;
  throw new SqlError(`The query needs a table scan, as ${reason}, and table scans are switched off`, {
    span,
    hint: `Compare ${keys} with constants, once, using = or IN, or SET 'ksql.query.pull.table.scan.enabled'='true';`,
  });
}

/** Elsewhere IN reads '7' as a number. A key to look up must have the key's own type. */
export function checkKeyLists(condition: Expression, scan: Scan): void {
  if (condition.kind === 'logical') {
    checkKeyLists(condition.left, scan);
    checkKeyLists(condition.right, scan);
  }
  if (condition.kind !== 'in' || condition.operand.kind !== 'column') return;
  const { name } = condition.operand;
  const key = scan.key.find((column) => column.name === name.text);
  const text = condition.items.find((item) => item.kind === 'string');
  if (key !== undefined && text !== undefined && isNumeric(key.type)) {
    throw new SqlError(`The key ${formatName(key.name)} is ${formatType(key.type)}, and this is a STRING`, {
      span: text.span,
      hint: 'Write the number without quotes.',
    });
  }
}
