import { isDeepStrictEqual } from 'node:util';
import type { Join as JoinClause } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import { keepsUnmatched } from '../../../plan/join-sides.js';
import type { JoinType } from '../../../plan/join-steps.js';
import { formatType, sameType } from '../../../types/sql-type.js';
import { isKeyOf } from '../../keys.js';
import { historyOf, type Relation } from '../../relation.js';
import type { Equality, Inputs } from './condition.js';
import { checkKeyType } from '../key-type.js';
import { durationMs } from '../windows.js';

/** Refuses a join that the kinds of its inputs rule out. `type` is that of the join with any stream on its left. */
export function checkKinds(clause: JoinClause, type: JoinType, { left, right }: Inputs): void {
  if (right.kind === 'stream') return;
  if (clause.within !== undefined) {
    throw new SqlError('WITHIN is only for joins of two streams', {
      span: clause.within.span,
      hint: 'Remove it.',
    });
  }
  if (left.kind === 'stream' && keepsUnmatched(type, 'right')) {
    throw new SqlError(
      `A ${clause.type} join cannot keep the rows of a table that no row of a stream matches, as only the stream's rows cause output`,
      {
        span: clause.right.span,
        hint: 'Write stream JOIN table or stream LEFT JOIN table, or first make a table of the stream with GROUP BY.',
      },
    );
  }
  checkGrace(clause, left, right);
}

export function checkKeyTypes(
  { on: { span } }: JoinClause,
  equalities: readonly Equality[],
  inputs: Inputs,
  standard: boolean,
): void {
  for (const { left } of equalities) checkKeyType(left.type, span);
  const [only] = equalities;
  if (standard || only === undefined || equalities.length > 1 || inputs.left.kind !== 'table') return;
  const [left, right] = [only.left, only.right].map((expr) =>
    expr.kind === 'cast' && expr.implicit ? expr.operand : expr,
  );
  if (sameType(left!.type, right!.type) || !isKeyOf(inputs.left, [left!]) || !isKeyOf(inputs.right, [right!]))
    return;
  // ksqlDB refuses this, and a script written for it may count on that.
  throw new SqlError(
    `The keys of the two tables have different types, ${formatType(left!.type)} and ${formatType(right!.type)}`,
    { span, hint: "CAST one of them to the type of the other, or SET 'millrace.sql.standard'='true'." },
  );
}

export function checkWindowKinds(clause: JoinClause, { left, right }: Inputs): void {
  const kinds = [left.window?.kind, right.window?.kind];
  if (kinds.some((kind) => kind !== undefined && 'zone' in kind) && !isDeepStrictEqual(kinds[0], kinds[1])) {
    throw new SqlError('Windows with a TIME ZONE match only windows of the same zone and size', {
      span: clause.right.span,
      hint: 'Give both the same WINDOW clause, or say in ON how their WINDOWSTART and WINDOWEND relate.',
    });
  }
  if ((left.window?.kind.type === 'SESSION') === (right.window?.kind.type === 'SESSION')) return;
  throw new SqlError('Session windows cannot be joined to tumbling or hopping windows', {
    span: clause.right.span,
    hint: 'Say in ON how their WINDOWSTART and WINDOWEND relate.',
  });
}

/** An index holds only current rows. */
export function checkIndexable(clause: JoinClause, table: Relation): void {
  if (historyOf(table) === undefined) return;
  throw new SqlError(
    'A stream finds the versions of a table by its whole primary key, and ON gives something else',
    {
      span: clause.on.span,
      hint: "Set each key column equal to a value of that column's type, or join a table without HISTORY_RETENTION.",
    },
  );
}

function checkGrace({ grace }: JoinClause, left: Relation, right: Relation): void {
  if (grace === undefined) return;
  const { span } = grace;
  const historyMs = historyOf(right);
  if (left.kind !== 'stream' || historyMs === undefined) {
    throw new SqlError(
      'GRACE PERIOD without WITHIN is only for a stream that is joined to a versioned table or another stream',
      {
        span,
        hint: 'Create the table with HISTORY_RETENTION, so that a row that has waited still finds the version of its time.',
      },
    );
  }
  if (durationMs(grace) > historyMs) {
    throw new SqlError(
      "The GRACE PERIOD is longer than the table's HISTORY_RETENTION, so versions would be gone before they are joined",
      { span },
    );
  }
}
