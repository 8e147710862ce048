import type { Engine } from './engine.js';

interface Figures {
  readonly eventsPerSecond: number;
  readonly peakMib: number;
}

export interface QueryFigures {
  readonly query: string;
  readonly byEngine: ReadonlyMap<Engine, Figures>;
  /** Why the figures do not count. */
  readonly problem: string | undefined;
}

function printRow(label: string, cells: readonly string[], remark = ''): void {
  console.log(label.padEnd(6) + cells.map((cell) => cell.padStart(20)).join('') + remark);
}

export function printHeading(engines: readonly Engine[]): void {
  console.log('Thousands of events a second, and peak resident memory\n');
  printRow(
    '',
    engines.map(({ name }) => name),
  );
}

export function printQuery({ query, byEngine, problem }: QueryFigures, engines: readonly Engine[]): void {
  const cells = engines.map((engine) => {
    const figures = byEngine.get(engine);
    return figures
      ? `${Math.round(figures.eventsPerSecond / 1000)} ${`${Math.round(figures.peakMib)} MiB`.padStart(9)}`
      : '';
  });
  printRow(query, cells, problem === undefined ? '' : '  does not count');
}

/** The first engine against each other one, over the queries that both ran with the same results. */
export function printMeans(results: readonly QueryFigures[], [first, ...others]: readonly Engine[]): void {
  console.log();
  for (const other of others) {
    const shared = results.filter(
      ({ byEngine, problem }) => byEngine.has(first!) && byEngine.has(other) && !problem,
    );
    if (shared.length === 0) continue;
    const ratio = ({ byEngine }: QueryFigures, of: keyof Figures): number =>
      byEngine.get(first!)![of] / byEngine.get(other)![of];
    const mean = (of: keyof Figures): string =>
      Math.exp(shared.reduce((total, each) => total + Math.log(ratio(each, of)), 0) / shared.length).toFixed(
        2,
      );
    const slower = shared.filter((each) => ratio(each, 'eventsPerSecond') < 1).map(({ query }) => query);
    console.log(
      `${first!.name} against ${other.name}, geometric mean of ${shared.length} queries: ${mean('eventsPerSecond')} times the speed, ` +
        `${mean('peakMib')} times the memory. Slower on ${slower.join(', ') || 'none'}.`,
    );
  }
}
