import type { SourceReference } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { BIGINT, isNumeric, TIMESTAMP } from '../../types/sql-type.js';
import { evaluateAs } from '../expressions/assign.js';
import { bindExpression } from '../expressions/bind.js';
import { describeSource } from '../find-source.js';
import type { PlanContext } from '../planned.js';
import { Namespace, rowScope } from '../query/namespace.js';
import type { Scan } from '../relation.js';

/** The time of FOR SYSTEM_TIME AS OF: epoch milliseconds, a TIMESTAMP, or the text of one. */
export function asOfMs(
  { asOf }: SourceReference,
  { source }: Scan,
  context: PlanContext,
): number | undefined {
  if (asOf === undefined) return undefined;
  if (source.historyMs === undefined) {
    throw new SqlError(`The ${describeSource(source)} keeps no versions, so it cannot be read as it was`, {
      span: asOf.span,
      hint: source.kind === 'TABLE' ? 'Create it with HISTORY_RETENTION.' : 'Compare ROWTIME in WHERE.',
    });
  }
  const scope = rowScope(new Namespace([source.name], []), 'FOR SYSTEM_TIME AS OF', context);
  const time = evaluateAs(asOf, isNumeric(bindExpression(asOf, scope).type) ? BIGINT : TIMESTAMP, scope);
  if (time === null)
    throw new SqlError('FOR SYSTEM_TIME AS OF needs a time, and this is NULL', { span: asOf.span });
  return Number(time);
}
