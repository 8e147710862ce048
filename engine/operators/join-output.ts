import { CodeBuilder, compilePredicate } from '../codegen/compile.js';
import { windowEndMs } from '../functions/datetime/local-days.js';
import type { CompileContext } from '../codegen/context.js';
import type { JoinFields } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import { BIGINT, type SqlType } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import { keyColumnTypes, wholeKeyTypes, windowedKey } from './shapes.js';

export interface JoinOutput {
  /** The result's key for a key of either side. */
  readonly key: (key: Key | null) => Key | null;
  /** The left row, the right row and the key, with NULLs for what is missing. */
  readonly row: (key: Key | null, left: Row | null, right: Row | null) => Row;
  /** The same for two rows, or null if they fail the join's condition. */
  readonly pair: (key: Key, left: Row, right: Row) => Row | null;
}

/** Time windows match on their start, as that is all that a record's key holds. Their sizes may differ. */
export function joinKeyTypes(shape: Shape): SqlType[] {
  return shape.window === undefined || shape.window.type === 'SESSION'
    ? wholeKeyTypes(shape)
    : [...keyColumnTypes(shape), BIGINT];
}

export function compileJoinOutput(
  { shape, condition }: Readonly<JoinFields & { shape: Shape }>,
  left: Shape,
  right: Shape,
  context: CompileContext,
): JoinOutput {
  const slots = (name: string, count: number): string[] =>
    Array.from({ length: count }, (_, index) => `${name} === null ? null : ${name}[${index}]`);
  const columns = [
    ...slots('left', left.columns.length),
    ...slots('right', right.columns.length),
    ...slots('key', shape.columns.length - left.columns.length - right.columns.length),
  ];
  const row: JoinOutput['row'] = new CodeBuilder(context).build(
    `return (key, left, right) => [${columns.join()}];`,
  );
  const passes = condition && compilePredicate(condition, context);
  const pair: JoinOutput['pair'] =
    passes === undefined
      ? row
      : (key, left, right) => {
          const joined = row(key, left, right);
          return passes(joined) ? joined : null;
        };
  return { key: resultKey(shape), row, pair };
}

function resultKey({ window, key: { length: width } }: Shape): JoinOutput['key'] {
  if (window === undefined || window.type === 'SESSION') return (key) => key;
  return (key) => {
    if (key === null || key[width] === null) return key;
    const startMs = key[width] as number;
    return windowedKey(key.slice(0, width), startMs, windowEndMs(window, startMs));
  };
}
