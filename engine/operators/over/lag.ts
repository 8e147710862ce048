import { compileProjection } from '../../codegen/compile.js';
import type { LagStep } from '../../plan/over-steps.js';
import type { TaskState } from '../../state/open-state.js';
import type { Entry } from '../../state/row-store.js';
import type { Row } from '../../types/value.js';
import type { Emit, Operator, OperatorContext } from '../operator.js';
import { openNumberedRows, Partitions } from './partitions.js';

/**
 * With an offset of 1, a partition's entry is the values of its last row. With a larger one, it is the number of
 * its rows, whose values take turns in as many places as the offset.
 */
export function createLag(step: LagStep, context: OperatorContext, state: TaskState, emit: Emit): Operator {
  const { offset, lags } = step;
  const valuesOf = compileProjection(
    lags.map(({ value }) => value),
    context,
  );
  const defaultsOf = compileProjection(
    lags.map(({ otherwise }) => otherwise),
    context,
  );
  const ring = offset > 1 ? openNumberedRows(step, state) : undefined;
  const countOf = ({ row }: Entry): number => (row === null ? 0 : (row[0] as number));
  const partitions = new Partitions(step, 'partitions', context, state, (entry) => {
    if (ring === undefined) return;
    for (let place = Math.min(countOf(entry), offset) - 1; place >= 0; place--)
      ring.put([...entry.key, place], null, entry.timeMs);
  });

  /** Stores a row's values, and returns those that they replace. */
  const exchange = (entry: Entry, values: Row, timeMs: number): Row | null => {
    if (ring === undefined) {
      const earlier = entry.row;
      partitions.save(entry, values, timeMs);
      return earlier;
    }
    const count = countOf(entry);
    const place = ring.entry([...entry.key, count % offset]);
    const earlier = place.row;
    ring.update(place, values, timeMs);
    partitions.save(entry, [count + 1], timeMs);
    return earlier;
  };
  return partitions.operator((key, row, _old, timeMs) => {
    if (row === null) return;
    const earlier = exchange(partitions.entryOf(row, timeMs), valuesOf(row), timeMs);
    emit(key, row.concat(earlier ?? defaultsOf(row)), null, timeMs);
  });
}
