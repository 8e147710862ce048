import { compileProjection, prepareTableFunction } from '../codegen/compile.js';
import type { FunctionCall } from '../plan/expr.js';
import type { FlatMapStep } from '../plan/steps.js';
import { DataError, UsageError } from '../types/errors.js';
import type { Row, Value } from '../types/value.js';
import type { Emit, Operator, OperatorContext } from './operator.js';

/** Table functions in nested queries multiply, and a task can stop only between records. */
const MAX_ROWS_OF_ONE_ROW = 10_000_000;

/** The row that the outermost of them is working on. */
const expansion = { depth: 0, rows: 0 };

export function createFlatMap(step: FlatMapStep, context: OperatorContext, emit: Emit): Operator {
  const calls = step.calls.map((call) => compileCall(call, context));
  const input: Emit = (key, row, _old, timeMs) => {
    if (row === null) return;
    const columns = calls.map((call) => call(row));
    let count = 0;
    for (const column of columns) count = Math.max(count, column.length);
    expansion.rows = (expansion.depth === 0 ? 0 : expansion.rows) + count;
    if (expansion.rows > MAX_ROWS_OF_ONE_ROW) {
      throw new UsageError(
        `Table functions made more than ${MAX_ROWS_OF_ONE_ROW} rows of one row. Replace the query with one that filters it out, or makes fewer.`,
      );
    }
    expansion.depth++;
    try {
      for (let index = 0; index < count; index++) {
        const result = row.slice();
        for (const column of columns) result.push(column[index] ?? null);
        emit(key, result, null, timeMs);
      }
    } finally {
      expansion.depth--;
    }
  };
  return { inputs: [input] };
}

/** A call that fails is reported, and gives no values. */
function compileCall(call: FunctionCall, context: OperatorContext): (row: Row) => readonly Value[] {
  const argumentsOf = compileProjection(call.args, context);
  const run = prepareTableFunction(call, context);
  return (row) => {
    try {
      return run(...(argumentsOf(row) as never[]));
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      context.report(`${call.function.name} failed: ${error.message}`, row);
      return [];
    }
  };
}
