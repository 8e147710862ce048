import type { Shape, Step } from '../plan/steps.js';
import type { TaskState } from '../state/open-state.js';
import { createAggregate } from './aggregate.js';
import { createAsSource } from './as-source.js';
import { createAsTable } from './as-table.js';
import { createEmitAfter } from './emit-after.js';
import { createEmitDistinct } from './emit-distinct.js';
import { createEmitFinal } from './emit-final.js';
import { createFilter } from './filter.js';
import { createFlatMap } from './flat-map.js';
import {
  createForeignKeyLookup,
  createForeignKeyResolve,
  createForeignKeySubscribe,
} from './foreign-key-join.js';
import { Gather } from './gather.js';
import { createJoinIndex } from './join-index.js';
import { createJoinResolve } from './join-resolve.js';
import { createFollowingLookup, createLookup } from './lookup.js';
import { ManyToManyJoin } from './many-to-many-join.js';
import { createMaterialize } from './materialize.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { createOver } from './over/create.js';
import { ProcessOperator } from './process.js';
import { createProject } from './project.js';
import { createRekey } from './rekey.js';
import { createSlice } from './slice.js';
import { createStreamIndexJoin } from './stream-index-join.js';
import { StreamStreamJoin } from './stream-stream-join.js';
import { createStreamTableJoin } from './stream-table-join.js';
import { createTableTableJoin } from './table-table-join.js';
import { createUnion } from './union.js';
import { createVersionedJoin } from './versioned-join.js';
import { createVersionedTable } from './versioned-table.js';

/** The steps that do no input or output. The runtime runs the others itself. */
export type OperatorStep = Exclude<
  Step,
  { kind: 'source' | 'repartition' | 'sink' | 'result' | 'storeScan' | 'storedTable' }
>;

/** `inputShapes` are those of `inputsOf(step)`. Only a step that keeps stores calls `state`. */
export function createOperator(
  step: OperatorStep,
  inputShapes: readonly Shape[],
  context: OperatorContext,
  state: () => TaskState,
  emit: Emit,
): Operator {
  const [input, right] = inputShapes as readonly [Shape, Shape];
  switch (step.kind) {
    case 'filter':
      return createFilter(step, input, context, emit);
    case 'project':
      return createProject(step, context, emit);
    case 'union':
      return createUnion(step, emit);
    case 'flatMap':
      return createFlatMap(step, context, emit);
    case 'process':
      return new ProcessOperator(step, context, state(), emit);
    case 'rekey':
      return createRekey(step, input, context, emit);
    case 'asSource':
      return createAsSource(step, input, emit);
    case 'asTable':
      return createAsTable(step, emit);
    case 'gather':
      return new Gather(step, input, context, emit);
    case 'slice':
      return createSlice(step, emit);
    case 'materialize':
      if (step.history) return createVersionedTable(step, step.history, context, state(), emit);
      return createMaterialize(step, context, state(), emit);
    case 'aggregate':
      return createAggregate(step, input, context, state(), emit);
    case 'top':
    case 'firstRow':
    case 'lag':
    case 'frame':
      return createOver(step, input, context, state(), emit);
    case 'emitAfter':
      return createEmitAfter(step, context, state(), emit);
    case 'emitDistinct':
      return createEmitDistinct(step, state(), emit);
    case 'emitFinal':
      return createEmitFinal(step, context, state(), emit);
    case 'streamTableJoin':
      if (step.history)
        return createVersionedJoin(step, step.history, [input, right], context, state(), emit);
      return createStreamTableJoin(step, input, right, context, state(), emit);
    case 'streamStreamJoin':
      return new StreamStreamJoin(step, input, right, context, state(), emit);
    case 'lookup':
      if (step.follows) return createFollowingLookup(step, input, right, state(), emit);
      return createLookup(step, right, context, state(), emit);
    case 'foreignKeySubscribe':
      return createForeignKeySubscribe(step, input, context, state(), emit);
    case 'foreignKeyLookup':
      return createForeignKeyLookup(step, right, context, state(), emit);
    case 'foreignKeyResolve':
      return createForeignKeyResolve(step, state(), emit);
    case 'joinIndex':
      return createJoinIndex(step, input, context, state, emit);
    case 'streamIndexJoin':
      return createStreamIndexJoin(step, [input, right], context, state(), emit);
    case 'manyToManyJoin':
      return new ManyToManyJoin(step, [input, right], context, state(), emit);
    case 'joinResolve':
      return createJoinResolve(step, context, state(), emit);
    case 'tableTableJoin':
      return createTableTableJoin(step, input, right, context, state(), emit);
  }
}
