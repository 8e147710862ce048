import { windowRetentionMs } from '../../plan/aggregate-stores.js';
import type { Expr } from '../../plan/expr.js';
import type { GroupClosing } from '../../plan/steps.js';
import type { Aggregate, Relation } from '../relation.js';

/** If an aggregate groups by a bound of time windows that the same query makes: which key that is, and their life. */
export function closingOf({ groupBy, input }: Aggregate): Omit<GroupClosing, 'senders'> | undefined {
  const lives = groupBy.map((expr) => windowLifeMs(expr, input));
  const keyIndex = lives.findIndex((life) => life !== undefined);
  return keyIndex < 0 ? undefined : { keyIndex, afterMs: lives[keyIndex]! };
}

/** Only these steps are sure to pass changes on in their order. */
function windowLifeMs(expr: Expr, relation: Relation): number | undefined {
  if (expr.kind !== 'column') return undefined;
  switch (relation.op) {
    case 'filter':
      return windowLifeMs(expr, relation.input);
    case 'derived':
    case 'project':
      return windowLifeMs(relation.expressions[expr.index]!, relation.input);
    case 'aggregate': {
      const bound = expr.index - relation.key.length;
      const isBound = bound === 0 || bound === 1;
      return relation.over?.kind === 'time' && isBound ? windowRetentionMs(relation.over) : undefined;
    }
    default:
      return undefined;
  }
}
