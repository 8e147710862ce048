import { compileProjection } from '../codegen/compile.js';
import type { CompileContext } from '../codegen/context.js';
import { constant } from '../plan/constants.js';
import type { RekeyStep, Shape } from '../plan/steps.js';
import { equalValues } from '../types/compare.js';
import { INTEGER } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import { NULL_GROUP_MESSAGE } from './aggregate-parts.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { quiet } from './quiet.js';
import { isWholeKey, nullRow, wholeKeyTypes } from './shapes.js';

/** Undefined drops the row. */
type KeyOf = (row: Row) => Key | null | undefined;

export function createRekey(step: RekeyStep, input: Shape, context: OperatorContext, emit: Emit): Operator {
  const keyOf = compileKey(step, context);
  if (input.kind !== 'stream')
    return { inputs: [rekeyChanges(keyOf, compileKey(step, quiet(context)), emit)] };

  const keyOfNullRow = compileKeyOfNullRow(step, input, context);
  const rekeyEvent: Emit = (oldKey, row, _old, timeMs) => {
    if (row !== null) {
      const key = keyOf(row);
      if (key !== undefined) emit(key, row, null, timeMs);
    } else if (step.purpose === 'partition') {
      emit(keyOfNullRow(oldKey), null, null, timeMs);
    }
  };
  return { inputs: [rekeyEvent] };
}

function compileKeyOfNullRow(
  { keysOfNullRow = [] }: RekeyStep,
  input: Shape,
  context: CompileContext,
): (oldKey: Key | null) => Key | null {
  if (keysOfNullRow.length === 0) return () => null;
  // A failure's report would show the key as if it were a row.
  const project = compileProjection(keysOfNullRow, {
    ...context,
    report: (message) => context.report(message, null),
  });
  const nullKey = nullRow(wholeKeyTypes(input).length);
  return (oldKey) => project(oldKey ?? nullKey);
}

function rekeyChanges(keyOf: KeyOf, oldKeyOf: KeyOf, emit: Emit): Emit {
  return (_key, row, old, timeMs) => {
    const oldKey = old === null ? undefined : oldKeyOf(old);
    const key = row === null ? undefined : keyOf(row);
    if (key !== undefined && oldKey !== undefined && equalValues(key, oldKey)) {
      emit(key, row, old, timeMs);
      return;
    }
    if (oldKey !== undefined) emit(oldKey, null, old, timeMs);
    if (key !== undefined) emit(key, row, null, timeMs);
  };
}

function compileKey(step: RekeyStep, context: OperatorContext): KeyOf {
  const sender = step.namesSender ? [constant(context.partition ?? 0, INTEGER)] : [];
  const project = compileProjection([...step.keys, ...sender], context);
  switch (step.purpose) {
    case 'partition':
      return step.keys.length === 0 ? () => null : project;
    case 'join':
      return (row) => {
        const key = project(row);
        return isWholeKey(key) || step.shape.key.some((_, index) => key[index] !== null) ? key : null;
      };
    case 'group':
      if (step.groupsNull) return project;
      return (row) => {
        const key = project(row);
        if (isWholeKey(key)) return key;
        context.report(NULL_GROUP_MESSAGE, row);
        return undefined;
      };
  }
}
