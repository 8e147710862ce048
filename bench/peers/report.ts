import { geometricMean, median } from '../run.js';
import type { Engine } from './engine.js';

export interface Figures {
  readonly eventsPerSecond: number;
  readonly peakMib: number;
  readonly firstOutputSeconds: number;
}

export interface QueryFigures {
  readonly query: string;
  /** Empty if the query does not count. */
  readonly byEngine: ReadonlyMap<Engine, Figures>;
}

export function printRow(label: string, cells: readonly string[]): void {
  console.log(label.padEnd(8) + cells.map((cell) => cell.padStart(22)).join(''));
}

export function printHeading(title: string, columns: readonly Pick<Engine, 'name'>[]): void {
  console.log(`${title}\n`);
  printRow(
    '',
    columns.map(({ name }) => name),
  );
}

export function printQuery({ query, byEngine }: QueryFigures, engines: readonly Engine[]): void {
  const cells = engines.map((engine) => {
    const figures = byEngine.get(engine);
    return figures
      ? `${Math.round(figures.eventsPerSecond / 1000)} ${mebibytes(figures.peakMib).padStart(9)}`
      : '';
  });
  printRow(query, byEngine.size === 0 ? ['does not count'] : cells);
}

export function mebibytes(count: number): string {
  return `${Math.round(count)} MiB`;
}

/** The first engine against each other one, over the queries that both ran with the same results. */
export function printMeans(results: readonly QueryFigures[], engines: readonly Engine[]): void {
  const [first, ...others] = engines;
  console.log();
  for (const other of others) {
    const shared = results.filter(({ byEngine }) => byEngine.has(first!) && byEngine.has(other));
    if (shared.length === 0) continue;
    const ratio = ({ byEngine }: QueryFigures, of: keyof Figures): number =>
      byEngine.get(first!)![of] / byEngine.get(other)![of];
    const mean = (of: keyof Figures): string =>
      geometricMean(shared.map((each) => ratio(each, of))).toFixed(2);
    const slower = shared.filter((each) => ratio(each, 'eventsPerSecond') < 1).map(({ query }) => query);
    console.log(
      `${first!.name} against ${other.name}, geometric mean of ${shared.length} queries: ${mean('eventsPerSecond')} times the speed, ` +
        `${mean('peakMib')} times the memory. Slower on ${slower.join(', ') || 'none'}.`,
    );
  }
  const startUps = engines.map((engine) => {
    const seconds = median(results.flatMap(({ byEngine }) => byEngine.get(engine)?.firstOutputSeconds ?? []));
    return `${engine.name} ${seconds.toFixed(1)} s`;
  });
  console.log(`From launch to the first committed output, median of the queries: ${startUps.join(', ')}.`);
}
