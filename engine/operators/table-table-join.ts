import { keepsUnmatched, type Side } from '../plan/join-sides.js';
import type { TableTableJoinStep } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import type { KeyValueStore } from '../state/key-value-store.js';
import type { TaskState } from '../state/open-state.js';
import { identityOf, type Identity } from '../types/compare.js';
import type { Key, Row } from '../types/value.js';
import { compileJoinOutput, joinKeyTypes, type JoinOutput } from './join-output.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { quiet } from './quiet.js';
import { isWholeKey, padTo } from './shapes.js';
import { storeName } from '../plan/stores-of.js';

interface HeldChange {
  readonly key: Key;
  readonly old: Row | null;
  row: Row | null;
  timeMs: number;
}

/** Stores both tables' rows. A change to either gives a change of the result, if the key has one. A key with a NULL matches nothing. */
export function createTableTableJoin(
  step: TableTableJoinStep,
  left: Shape,
  right: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const openSide = (side: Side, { columns }: Shape): KeyValueStore =>
    state.keyValueStore(storeName(step, side), {
      keyTypes: joinKeyTypes(step.shape),
      upgrade: padTo(columns.length),
    });
  const leftRows = openSide('left', left);
  const rightRows = openSide('right', right);
  const output = compileJoinOutput(step, left, right, context);
  const oldOutput = compileJoinOutput(step, left, right, quiet(context));
  const { oldRows } = step.shape;
  const held = new Map<Identity, HeldChange>();

  const inputOf = (side: Side, ownRows: KeyValueStore, otherRows: KeyValueStore): Emit => {
    const standsAlone = keepsUnmatched(step.type, side);
    const otherStandsAlone = keepsUnmatched(step.type, side === 'left' ? 'right' : 'left');
    const isLeft = side === 'left';
    const join = ({ row, pair }: JoinOutput, key: Key, own: Row | null, other: Row | null): Row | null => {
      const joined = own && other && (isLeft ? pair(key, own, other) : pair(key, other, own));
      if (joined !== null) return joined;
      if (own !== null && standsAlone) return isLeft ? row(key, own, null) : row(key, null, own);
      if (other === null || !otherStandsAlone) return null;
      return isLeft ? row(key, null, other) : row(key, other, null);
    };

    return (ownKey, row, _old, ownTimeMs) => {
      if (ownKey === null) return;
      const entry = ownRows.entry(ownKey);
      const replaced = entry.row;
      if (replaced !== null && ownTimeMs < entry.timeMs) context.countOutOfOrder();
      ownRows.update(entry, row, ownTimeMs);
      const match = isWholeKey(ownKey) ? otherRows.get(ownKey) : undefined;
      if (match === undefined && (!standsAlone || (row === null && replaced === null))) return;

      const key = output.key(ownKey)!;
      const other = match === undefined ? null : match.row;
      const timeMs = match === undefined ? ownTimeMs : Math.max(ownTimeMs, match.timeMs);
      const joined = join(output, key, row, other);
      if (!context.coalesce)
        return emit(key, joined, oldRows ? join(oldOutput, key, replaced, other) : null, timeMs);

      const identity = identityOf(key.length === 1 ? key[0]! : key);
      const change = held.get(identity);
      if (change === undefined)
        held.set(identity, { key, old: join(oldOutput, key, replaced, other), row: joined, timeMs });
      else {
        change.row = joined;
        change.timeMs = timeMs;
      }
    };
  };

  const flush = (): void => {
    for (const { key, row, old, timeMs } of held.values()) {
      if (row !== null || old !== null) emit(key, row, oldRows ? old : null, timeMs);
    }
    held.clear();
  };
  return { inputs: [inputOf('left', leftRows, rightRows), inputOf('right', rightRows, leftRows)], flush };
}
