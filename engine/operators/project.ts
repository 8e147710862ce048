import { compileProjection } from '../codegen/compile.js';
import type { ProjectStep } from '../plan/steps.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { quiet } from './quiet.js';

export function createProject(step: ProjectStep, context: OperatorContext, emit: Emit): Operator {
  const project = compileProjection(step.expressions, context);
  const projectOld = step.shape.oldRows ? compileProjection(step.expressions, quiet(context)) : undefined;
  if (step.endsInTime) {
    const last = step.expressions.length - 1;
    const stamp: Emit = (key, row, _old, timeMs) => {
      const projected = row && project(row);
      if (projected !== null) projected[last] = timeMs;
      emit(key, projected, null, timeMs);
    };
    return { inputs: [stamp] };
  }
  const input: Emit = (key, row, old, timeMs) => {
    const replaced = old === null || projectOld === undefined ? null : projectOld(old);
    emit(key, row === null ? null : project(row), replaced, timeMs);
  };
  return { inputs: [input] };
}
