import { compileProjection } from '../../codegen/compile.js';
import { tracksRows, type TopStep } from '../../plan/over-steps.js';
import type { Shape } from '../../plan/steps.js';
import { storeName } from '../../plan/stores-of.js';
import type { KeyValueStore } from '../../state/key-value-store.js';
import type { TaskState } from '../../state/open-state.js';
import { OrderedStore } from '../../state/ordered-store.js';
import type { Entry } from '../../state/row-store.js';
import { equalValues } from '../../types/compare.js';
import { BIGINT } from '../../types/sql-type.js';
import type { Key, Row } from '../../types/value.js';
import { Expiry } from '../expiry.js';
import type { Emit, Operator, OperatorContext } from '../operator.js';
import { comparatorOf, type Comparator } from '../row-order.js';
import { wholeKeyTypes } from '../shapes.js';
import { Ranking, type RunnersUp } from './ranking.js';
import { compileRanked, Ranks, rowSlot, type Ranked } from './ranks.js';

/** A stored format. A table's row is a member under its key, and a stream's under its number of arrival. */
type Member = [partition: Key, ranked: Ranked];

/** Ranks the rows of a stream, of which it keeps only the leading ones, or of a table, of which it keeps all. */
export class Top implements Operator {
  readonly inputs: readonly Emit[];
  private readonly partitionOf: (row: Row) => Key;
  private readonly rankedOf: (row: Row) => Ranked;
  private readonly bySortValues: Comparator;
  private readonly ranks: Ranks;
  private readonly ranking: Ranking;
  private readonly members: KeyValueStore | undefined;
  private readonly expiry: Expiry | undefined;
  private readonly rowSlot: number;

  constructor(
    step: TopStep,
    input: Shape,
    private readonly context: OperatorContext,
    state: TaskState,
    emit: Emit,
  ) {
    this.partitionOf = compileProjection(step.partitionBy, context);
    this.rankedOf = compileRanked(step, context);
    this.bySortValues = comparatorOf(step.orderBy);
    this.ranks = new Ranks(step, state, context.coalesce, emit);
    this.rowSlot = rowSlot(step);
    const arrival = step.orderBy.length;
    const { bySortValues } = this;
    const compare: Comparator = (a, b) =>
      bySortValues(a, b) || (a[arrival] as number) - (b[arrival] as number);
    if (tracksRows(step)) {
      const keyTypes = step.retracts ? wholeKeyTypes(input) : [BIGINT];
      const rows = state.keyValueStore(storeName(step, 'members'), { keyTypes });
      const { ttlMs } = step;
      this.members = rows;
      if (ttlMs !== undefined)
        this.expiry = new Expiry(step, state, { ttlMs, rows, keyTypes, onExpiry: this.takeOut });
    }
    const runnersUp = step.retracts ? this.openRunnersUp(step, state, compare) : undefined;
    this.ranking = new Ranking(this.ranks, step.limit, compare, runnersUp);
    this.inputs = [step.retracts ? this.takeChange : this.takeEvent];
  }

  flush(): void {
    this.ranks.flush();
  }

  idle(elapsedMs: number): void {
    this.expiry?.idle(elapsedMs);
  }

  private readonly takeEvent: Emit = (_key, row, _old, timeMs) => {
    if (row === null) return;
    const { members, expiry } = this;
    expiry?.advance(timeMs);
    // It would push out a live row, and then leave at once.
    if (expiry?.isDue(timeMs)) return this.context.countLate();
    const partition = this.partitionOf(row);
    const ranked = this.rankedOf(row);
    const arrival = this.ranks.store.nextSequence();
    ranked[this.rowSlot - 1] = arrival;
    ranked[this.rowSlot] = row;
    if (members === undefined) return void this.ranking.insert(partition, ranked, timeMs);
    const id = [arrival];
    ranked[this.rowSlot + 1] = id;
    const fallen = this.ranking.insert(partition, ranked, timeMs);
    if (fallen === ranked) return;
    if (fallen !== null) members.put(fallen[this.rowSlot + 1] as Key, null, timeMs);
    members.put(id, [partition, ranked], timeMs);
    expiry?.watch(id, timeMs);
  };

  private readonly takeChange: Emit = (key, row, _old, timeMs) => {
    if (key === null) return;
    this.expiry?.advance(timeMs);
    const members = this.members!;
    const entry = members.entry(key);
    if (row === null) {
      if (entry.row === null) return;
      this.takeOut(entry, timeMs);
      return members.update(entry, null, timeMs);
    }
    const needsReminder = entry.row === null || timeMs < entry.timeMs;
    members.update(entry, this.place(key, row, entry.row as Member | null, timeMs), timeMs);
    if (needsReminder) this.expiry?.watch(key, timeMs);
  };

  /** A row keeps its place among ties for as long as it keeps its partition and its sort values. */
  private place(key: Key, row: Row, before: Member | null, timeMs: number): Member {
    const partition = this.partitionOf(row);
    const ranked = this.rankedOf(row);
    const old = before !== null && equalValues(before[0], partition) ? before[1] : undefined;
    const keepsPlace = old !== undefined && this.bySortValues(old, ranked) === 0;
    if (keepsPlace && equalValues(old[this.rowSlot]!, row)) return before!;
    ranked[this.rowSlot - 1] = keepsPlace ? old[this.rowSlot - 1]! : this.ranks.store.nextSequence();
    ranked[this.rowSlot] = row;
    ranked[this.rowSlot + 1] = key;
    if (old !== undefined) this.ranking.replace(partition, old, ranked, timeMs);
    else {
      if (before !== null) this.ranking.replace(before[0], before[1], null, timeMs);
      this.ranking.insert(partition, ranked, timeMs);
    }
    return [partition, ranked];
  }

  private readonly takeOut = (entry: Entry, timeMs: number): void => {
    const [partition, ranked] = entry.row as Member;
    this.ranking.replace(partition, ranked, null, timeMs);
  };

  private openRunnersUp(step: TopStep, state: TaskState, compare: Comparator): RunnersUp {
    const keyTypes = step.partitionBy.map(({ type }) => type);
    return {
      order: new OrderedStore(state, storeName(step, 'runners-up'), { keyTypes, compare }),
      shrink: (ranked) => ranked.with(this.rowSlot, null),
      restore: (item) => (this.members!.get(item[this.rowSlot + 1] as Key)!.row as Member)[1],
    };
  }
}
