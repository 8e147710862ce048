import { FEATURES, type Feature } from './features.js';
import type { Outcome } from './trial.js';

interface Counts {
  queries: number;
  /** Those whose right answer has rows. An empty answer shows little. */
  withRows: number;
  failed: number;
}

const noCounts = (): Counts => ({ queries: 0, withRows: 0, failed: 0 });

/** How many queries a run had, in all and with each feature. */
export class Tally {
  readonly all = noCounts();
  readonly byFeature: ReadonlyMap<Feature, Counts> = new Map(
    FEATURES.map((feature) => [feature, noCounts()]),
  );

  add({ features, hasRows, failure }: Outcome): void {
    for (const counts of [this.all, ...features.map((feature) => this.byFeature.get(feature)!)]) {
      counts.queries++;
      if (hasRows) counts.withRows++;
      if (failure) counts.failed++;
    }
  }

  toString(): string {
    const line = (name: string, cells: readonly (number | string)[]): string =>
      name.padEnd(32) + cells.map((cell) => String(cell).padStart(11)).join('');
    const rows = [...this.byFeature, ['All', this.all] as const];
    return [
      line('Feature', ['Queries', 'Non-empty', 'Failed']),
      ...rows.map(([name, { queries, withRows, failed }]) => line(name, [queries, withRows, failed])),
    ].join('\n');
  }
}
