import { compileProjection } from '../../codegen/compile.js';
import type { Contest } from '../../plan/contest.js';
import { KeyTable } from '../../state/key-table.js';
import type { Key, Row } from '../../types/value.js';
import type { Emit, OperatorContext } from '../operator.js';
import { comparatorOf } from '../row-order.js';

/** The sieve starts afresh once it holds this many rows' values. */
const MAX_LEADERS = 32_768;
/** If it dropped fewer rows than it held by then, it lets this many pass unseen. */
const PASSED_ROWS = 1_000_000;

class Leaders {
  /** The values that they are ordered by, best first. */
  readonly best: Row[] = [];

  constructor(readonly key: Key) {}

  touch(): number {
    return this.best.length;
  }
}

/**
 * Drops, ahead of a repartition, the rows of a stream that earlier rows of the same task have beaten. Those reach the
 * contest first, so the dropped ones would change nothing there. Forgetting is harmless, and so nothing is stored.
 */
export function createSieve(contest: Contest, context: OperatorContext, emit: Emit): Emit {
  const { partitionBy, orderBy, places, sharesPlaces } = contest;
  let failed = false;
  const probing = { ...context, report: (): void => void (failed = true) };
  const partitionOf = compileProjection(partitionBy, probing);
  const scoreOf = compileProjection(
    orderBy.map(({ expr }) => expr),
    probing,
  );
  const compare = comparatorOf(orderBy);
  const partitions = new KeyTable<Leaders>(partitionBy.length);
  let held = 0;
  let dropped = 0;
  let rowsToPass = 0;

  const isBeaten = (row: Row): boolean => {
    failed = false;
    const partition = partitionOf(row);
    const score = scoreOf(row);
    // The contest reports it.
    if (failed) return false;
    let leaders = partitions.get(partition);
    if (leaders === undefined) partitions.add((leaders = new Leaders(partition)));
    const { best } = leaders;
    if (best.length === places) {
      const order = compare(score, best[places - 1]!);
      if (order >= 0) return order > 0 || !sharesPlaces;
      best.pop();
    } else held++;
    let place = best.length;
    for (; place > 0 && compare(score, best[place - 1]!) < 0; place--) best[place] = best[place - 1]!;
    best[place] = score;
    return false;
  };

  return (key, row, old, timeMs) => {
    if (rowsToPass > 0) rowsToPass--;
    else if (row !== null && isBeaten(row)) return void dropped++;
    emit(key, row, old, timeMs);
    if (held < MAX_LEADERS) return;
    if (dropped < held) rowsToPass = PASSED_ROWS;
    partitions.clear();
    held = dropped = 0;
  };
}
