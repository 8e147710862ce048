import type { VNode } from 'preact';
import type { Overview } from '../../server/console/views.js';
import type { Rates } from '../flow/rates.js';
import { formatRate } from '../format.js';
import { hrefOf, isAt, type Place } from './place.js';

interface Entry {
  readonly target: Extract<Place, { name: string }>;
  readonly look: string;
  readonly note: string;
}

interface Props {
  readonly overview: Overview;
  readonly rates: Rates;
  readonly place: Place;
}

export function Sidebar({ overview: { sources, queries }, rates, place }: Props): VNode {
  const ifMoving = (rate: number | undefined): string => (rate ? formatRate(rate) : '');
  const sourceEntries = (kind: string): Entry[] =>
    sources
      .filter((source) => source.kind === kind)
      .map(({ name }) => ({
        target: { page: 'source', name },
        look: kind.toLowerCase(),
        note: ifMoving(rates.written.get(name)),
      }));
  const groups: Readonly<Record<string, Entry[]>> = {
    Streams: sourceEntries('STREAM'),
    Tables: sourceEntries('TABLE'),
    Queries: queries.map(({ id, state }) => ({
      target: { page: 'query', name: id },
      look: state.toLowerCase(),
      note: state === 'RUNNING' ? ifMoving(rates.recordsIn.get(id)) : state.toLowerCase(),
    })),
  };
  return (
    <nav class="sidebar" aria-label="Streams, tables and queries">
      {Object.entries(groups).map(([title, entries]) => (
        <section>
          <h2>{title}</h2>
          {entries.length === 0 && <p class="muted">None yet</p>}
          {entries.map(({ target, look, note }) => (
            <a
              key={target.name}
              href={hrefOf(target)}
              title={target.name}
              aria-current={isAt(place, target) ? 'page' : undefined}
            >
              <span class={`dot ${look}`} />
              <span class="grow">{target.name}</span>
              <small class="muted">{note}</small>
            </a>
          ))}
        </section>
      ))}
    </nav>
  );
}
