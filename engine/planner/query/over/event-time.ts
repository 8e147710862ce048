import type { Expr } from '../../../plan/expr.js';
import { sourceSlots } from '../../../plan/source-row.js';
import type { Relation } from '../../relation.js';

/** The columns in whose order a stream's rows are taken to arrive. */
export type ArrivalColumn = 'time' | 'offset';

/** Whether an expression is ROWTIME or the declared timestamp column, or else ROWOFFSET, under any name. */
export function arrivalColumn(relation: Relation, expr: Expr): ArrivalColumn | undefined {
  if (expr.kind !== 'column') return undefined;
  const { index } = expr;
  const isLast = index === relation.columns.length - 1;
  switch (relation.op) {
    case 'scan': {
      const { layout, timestamp } = relation.source;
      const { rowTime, rowOffset } = sourceSlots(layout);
      if (index === rowOffset) return 'offset';
      return index === rowTime || relation.columns[index]!.name === timestamp?.column ? 'time' : undefined;
    }
    case 'process':
      return isLast ? 'time' : undefined;
    case 'derived':
      return relation.endsInTime && isLast
        ? 'time'
        : arrivalColumn(relation.input, relation.expressions[index]!);
    case 'project':
      return arrivalColumn(relation.input, relation.expressions[index]!);
    case 'union':
      return relation.inputs.every((input) => arrivalColumn(input, expr) === 'time') ? 'time' : undefined;
    case 'join':
    case 'foreignKeyJoin':
    case 'manyToManyJoin':
    case 'lookup': {
      const width = relation.left.columns.length;
      const [side, place] = index < width ? [relation.left, index] : [relation.right, index - width];
      const isOfStream = side.kind === 'stream' && place < side.columns.length;
      return isOfStream ? arrivalColumn(side, { ...expr, index: place }) : undefined;
    }
    case 'filter':
    case 'flatMap':
    case 'partitionBy':
    case 'changes':
    case 'storedTable':
    case 'asTable':
    case 'gather':
    case 'slice':
    case 'over':
      return index < relation.input.columns.length ? arrivalColumn(relation.input, expr) : undefined;
    case 'aggregate':
      return undefined;
  }
}
