export const NOT_QUEUED = -1;
/** Below this, units that have left their caches are not worth a pass. */
const MIN_WASTE = 1024;

export interface Queued {
  /** It is 0 once the unit has left its cache. */
  bytes: number;
  /** Epochs. */
  usedAt: number;
  queuedAt: number;
  /** Changed since the last commit. */
  dirty: boolean;
}

interface Owner {
  evictUnit(unit: Queued): void;
}

/** The cached units of a task's stores, oldest first. One that was used while it waited goes to the back. */
export class EvictionQueue {
  private units: (Queued | undefined)[] = [];
  private owners: Owner[] = [];
  private first = 0;
  /** How many of the waiting units have left their caches in another way. */
  private dropped = 0;

  /** Does nothing for a unit that waits already, or is not cached. */
  add(unit: Queued, owner: Owner, epoch: number): void {
    if (unit.queuedAt !== NOT_QUEUED || unit.bytes === 0) return;
    unit.queuedAt = epoch;
    this.units.push(unit);
    this.owners.push(owner);
  }

  noteDropped(unit: Queued): void {
    if (unit.queuedAt !== NOT_QUEUED) this.dropped++;
  }

  /** A changed unit leaves the queue, and is added again after its commit. */
  evictWhile(isOverBudget: () => boolean, epoch: number): void {
    const { units, owners } = this;
    while (this.first < units.length && isOverBudget()) {
      const unit = units[this.first]!;
      const owner = owners[this.first]!;
      const wasUsed = unit.usedAt > unit.queuedAt;
      units[this.first++] = undefined;
      unit.queuedAt = NOT_QUEUED;
      if (unit.bytes === 0) this.dropped--;
      else if (unit.dirty) continue;
      else if (wasUsed) this.add(unit, owner, epoch);
      else owner.evictUnit(unit);
    }
    this.tidy();
  }

  /** Closes the gaps, once they make up half of the queue. */
  tidy(): void {
    const { units, owners } = this;
    if (this.first + this.dropped < Math.max(MIN_WASTE, units.length / 2)) return;
    let kept = 0;
    for (let index = this.first; index < units.length; index++) {
      const unit = units[index]!;
      if (this.dropped > 0 && unit.bytes === 0) unit.queuedAt = NOT_QUEUED;
      else {
        units[kept] = unit;
        owners[kept++] = owners[index]!;
      }
    }
    units.length = owners.length = kept;
    this.first = this.dropped = 0;
  }

  clear(): void {
    this.units = [];
    this.owners = [];
    this.first = this.dropped = 0;
  }
}
