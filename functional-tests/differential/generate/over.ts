import type { Expr } from '../query-tree.js';
import type { Choices } from './choices.js';
import { allOf, generateAggregate, generateValue } from './expressions.js';
import { chooseDeclaredStream, type Context } from './scope.js';
import type { Filtered } from './where.js';

/** A declared stream's rows that have a key. Only those of one key arrive in a fixed order, which is that of time. */
export function generateOrderedInput(choices: Choices, context: Context): Filtered {
  const scope = chooseDeclaredStream(choices, context);
  const known = scope.key!.map((operand): Expr => ({
    kind: 'isNull',
    type: 'BOOLEAN',
    operand,
    negated: true,
  }));
  return { ...scope, where: allOf(known) };
}

/** LAG, or an aggregate over the key's last rows. */
export function generateRunningValue(choices: Choices, input: Filtered): Expr {
  if (choices.chance('aggregates', 60)) {
    // SQLite has no DISTINCT with OVER.
    const call = { ...generateAggregate(choices.part('aggregate'), input.columns), distinct: false };
    const frames = ['ROWS UNBOUNDED', 'ROWS 1', 'ROWS 3', 'RANGE 150'].map((start) => `${start} PRECEDING`);
    return overKey(
      call,
      input,
      choices.oneOf('frame', [...frames, 'ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING']),
    );
  }
  const value = generateValue(choices.part('value'), input.columns, 1);
  const offset: Expr = { kind: 'literal', type: 'INT', value: choices.oneOf('offset', [1, 2]) };
  return overKey({ kind: 'call', type: value.type, name: 'LAG', args: [value, offset] }, input);
}

export function overKey(call: Expr, { key }: Filtered, frame?: string): Expr {
  const time: Expr = { kind: 'rowTime', type: 'BIGINT' };
  return {
    kind: 'over',
    type: call.type,
    call,
    partitionBy: key!,
    orderBy: [{ expr: time, descending: false }],
    frame,
  };
}
