import { CodeBuilder } from '../codegen/compile.js';
import type { CompileContext } from '../codegen/context.js';
import type { AggregateCall } from '../plan/expr.js';
import type { Row, Value } from '../types/value.js';

/** For each expression under DISTINCT, its values, each with a bit for every call that has had it. */
export type SeenValues = Map<Value, number>[];

/** Notes a row, and says whether it brings a call a value that is not in `seen`, which starts empty. */
export type NoveltyTest = (seen: SeenValues, row: Row) => boolean;

const MAX_CALLS = 30;
/** A Map tells their values apart as DISTINCT does. */
const PRIMITIVES = new Set([
  'BOOLEAN',
  'INTEGER',
  'BIGINT',
  'DECIMAL',
  'STRING',
  'DATE',
  'TIME',
  'TIMESTAMP',
]);

export function canTestNovelty(calls: readonly AggregateCall[]): boolean {
  return (
    calls.length <= MAX_CALLS &&
    calls.every(({ args }) => args.length === 1 && PRIMITIVES.has(args[0]!.type.kind))
  );
}

/** A row on which an expression fails counts as new, so that the aggregate gets to report it. */
export function compileNoveltyTest(calls: readonly AggregateCall[], context: CompileContext): NoveltyTest {
  const failure = { happened: false };
  const code = new CodeBuilder({ ...context, report: () => void (failure.happened = true) });
  const texts = calls.map(({ args }) => JSON.stringify(args));
  const tests = [...new Set(texts)].map((text, place) => {
    const bits = calls.flatMap(({ filter }, index) =>
      texts[index] === text ? `(${filter ? code.predicate(filter) : 'true'} ? ${1 << index} : 0)` : [],
    );
    return `{
      const bits = ${bits.join(' | ')};
      if (bits !== 0) {
        const value = ${code.expressionOrNull(calls[texts.indexOf(text)]!.args[0]!)};
        const values = (seen[${place}] ??= new Map());
        const known = values.get(value) ?? 0;
        if ((bits & ~known) !== 0) { values.set(value, known | bits); isNew = true; }
      }
    }`;
  });
  const failed = `${code.constant(failure)}.happened`;
  return code.build(`return (seen, row) => {
    let isNew = (${failed} = false);
    ${tests.join('\n')}
    return isNew || ${failed};
  };`);
}
