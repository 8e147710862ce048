import type { Overview } from '../../server/console/views.js';

const WINDOW_MS = 6000;

/** Records a second, by the source's name or the query's id. Absent until there are two readings. */
export interface Rates {
  readonly written: ReadonlyMap<string, number>;
  readonly recordsIn: ReadonlyMap<string, number>;
  readonly recordsOut: ReadonlyMap<string, number>;
}

/** The readings that rates are taken over. The one before the last stays, however old it is. */
export function withReading(readings: readonly Overview[], reading: Overview): Overview[] {
  const isRecent = ({ timeMs }: Overview, index: number): boolean =>
    timeMs < reading.timeMs && (reading.timeMs - timeMs <= WINDOW_MS || index === readings.length - 1);
  return [...readings.filter(isRecent), reading];
}

type Counts = (overview: Overview) => Array<[string, number]>;

export function ratesOf(readings: readonly Overview[]): Rates {
  return {
    written: perSecond(readings, ({ sources }) => sources.map(({ name, written }) => [name, written])),
    recordsIn: perSecond(readings, ({ queries }) => queries.map(({ id, recordsIn }) => [id, recordsIn])),
    recordsOut: perSecond(readings, ({ queries }) => queries.map(({ id, recordsOut }) => [id, recordsOut])),
  };
}

function perSecond(readings: readonly Overview[], countsOf: Counts): Map<string, number> {
  const spans = new Map<string, Readonly<{ sinceMs: number; first: number; last: number }>>();
  const rates = new Map<string, number>();
  for (const reading of readings) {
    for (const [name, count] of countsOf(reading)) {
      const span = spans.get(name);
      // A count falls when its server or query starts anew.
      if (span === undefined || count < span.last) {
        spans.set(name, { sinceMs: reading.timeMs, first: count, last: count });
        rates.delete(name);
      } else {
        spans.set(name, { ...span, last: count });
        rates.set(name, (1000 * (count - span.first)) / (reading.timeMs - span.sinceMs));
      }
    }
  }
  return rates;
}
