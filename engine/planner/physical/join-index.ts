import { mapExpr } from '../../plan/expr-walk.js';
import { column, type Expr } from '../../plan/expr.js';
import type { Shape } from '../../plan/steps.js';
import { isKeyOf, keySlotOf } from '../keys.js';
import { WINDOW_FIELDS } from '../query/scan.js';
import { fieldsOf, type Relation } from '../relation.js';
import type { Flow, PlanBuilder } from './plan-builder.js';

/** Whether the expressions follow from a table's key, so that a row keeps them for as long as it lives. */
export function followFromKey(table: Relation, keys: readonly Expr[]): boolean {
  return keys.every((key) => {
    const read = key.kind === 'cast' ? key.operand : key;
    return read.kind === 'column' && keySlotOf(table, read) !== null;
  });
}

/** A computed key might come out differently for the old row. */
const isColumn = ({ kind }: Expr): boolean => kind === 'column';

/** Puts a table's rows under the key that a join matches them by. */
export function indexForJoin(
  name: string,
  table: Relation,
  input: Flow,
  keys: readonly Expr[],
  plan: PlanBuilder,
  ttlMs?: number,
): Flow {
  const shape: Shape = {
    kind: 'delta',
    key: keys.map((key, index) => ({
      name: key.kind === 'column' ? table.columns[key.index]!.name : `K${index}`,
      type: key.type,
    })),
    columns: [...fieldsOf(table.key), ...(table.window ? WINDOW_FIELDS : []), ...table.columns],
    oldRows: true,
  };
  const overKey = (key: Expr): Expr =>
    mapExpr(key, (node) => (node.kind === 'column' ? column(keySlotOf(table, node)!, node.type) : undefined));
  const how = followFromKey(table, keys)
    ? ({ reads: 'key', keys: keys.map(overKey) } as const)
    : ({
        reads: input.shape.oldRows && ttlMs === undefined && keys.every(isColumn) ? 'change' : 'row',
        keys,
        ttlMs,
      } as const);
  const { partitioning } = input;
  return plan.add(
    { kind: 'joinIndex', name, shape, input: input.name, ...how },
    isKeyOf(table, keys) ? partitioning : { partitions: partitioning.partitions, byKey: false },
  );
}
