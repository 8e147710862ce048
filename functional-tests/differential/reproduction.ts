import { printQuery } from './print-query.js';
import { namesReadBy } from './query-tree.js';
import type { Fault } from './run/compare.js';
import { createSource, createTable, MEMORY_BUDGET, settingsOf, writeChange } from './run/statements.js';
import type { Failure } from './shrink.js';

/** A failure as statements to paste into the shell, with what went wrong as comments. */
export function printReproduction({ data, probe, fault }: Failure): string {
  const read = namesReadBy(probe.stored);
  const sources = data.sources.filter(({ name }) => read.includes(name));
  const isPull = fault.view === 'pull query on the sources';
  const pull = `${printQuery(probe.pulled, 'pull')};`;
  const rounds = data.rounds
    .map((round) =>
      round.flatMap((change) =>
        sources.filter(({ name }) => name === change.source).map((source) => writeChange(change, source)),
      ),
    )
    .filter((round) => round.length > 0);
  const columns = probe.stored.items.map(({ name }) => name).join(', ');
  return [
    ...(data.evicting ? [`-- On a server with ${MEMORY_BUDGET}=1`] : []),
    ...(data.raceSeed === undefined ? [] : ['-- While reads lag and rounds overlap']),
    ...Object.entries(settingsOf(data)).map(([name, value]) => `SET '${name}'='${value}';`),
    ...sources.map(createSource),
    ...(isPull ? [] : [createTable('result', printQuery(probe.stored, 'persistent'))]),
    ...rounds.flatMap((round, index) => [`-- Round ${index + 1}, written at once`, ...round]),
    ...(fault.view === 'server' ? [pull] : []),
    isPull ? pull : `SELECT ${columns} FROM result;`,
    ...describe(fault).map((line) => `-- ${line}`),
  ].join('\n');
}

function describe(fault: Fault): string[] {
  if (fault.kind === 'error') return `The ${fault.view} failed: ${fault.message}`.split('\n');
  const listed = (rows: readonly string[]): string[] =>
    (rows.length > 0 ? rows : ['no rows']).map((row) => `  ${row}`);
  return ['SQLite has:', ...listed(fault.expected), `The ${fault.view} has:`, ...listed(fault.actual)];
}
