import type { OverStep } from '../../plan/over-steps.js';
import type { Shape } from '../../plan/steps.js';
import type { TaskState } from '../../state/open-state.js';
import type { Emit, Operator, OperatorContext } from '../operator.js';
import { createFirstRow } from './first-row.js';
import { createFrame } from './frame.js';
import { createLag } from './lag.js';
import { createTopRow } from './top-row.js';
import { Top } from './top.js';

export function createOver(
  step: OverStep,
  input: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  switch (step.kind) {
    case 'top':
      if (step.limit === 1 && !step.retracts) return createTopRow(step, context, state, emit);
      return new Top(step, input, context, state, emit);
    case 'firstRow':
      return createFirstRow(step, context, state, emit);
    case 'lag':
      return createLag(step, context, state, emit);
    case 'frame':
      return createFrame(step, context, state, emit);
  }
}
