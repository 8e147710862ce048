import type { VNode } from 'preact';
import type { Overview } from '../../server/console/views.js';
import type { Place } from '../shell/place.js';
import { FlowPicture } from './flow-picture.js';
import { QueryList } from './query-list.js';
import { QueryPanel } from './query-panel.js';
import type { Rates } from './rates.js';
import { SourcePanel } from './source-panel.js';

interface Props {
  readonly overview: Overview;
  readonly rates: Rates;
  readonly place: Place;
  readonly onRun: (sql: string) => void;
  readonly onActed: () => void;
}

/** The picture, and below it whatever is chosen in it. */
export function FlowPage(props: Props): VNode {
  return (
    <div class="stack">
      <FlowPicture {...props} />
      <Chosen {...props} />
    </div>
  );
}

function Chosen({ overview: { sources, queries }, rates, place, onRun, onActed }: Props): VNode | null {
  if (!('name' in place)) return queries.length === 0 ? null : <QueryList queries={queries} rates={rates} />;
  const source = place.page === 'source' && sources.find(({ name }) => name === place.name);
  if (source) return <SourcePanel source={source} rates={rates} onRun={onRun} />;
  const query = place.page === 'query' && queries.find(({ id }) => id === place.name);
  if (query) return <QueryPanel key={query.id} query={query} rates={rates} onActed={onActed} />;
  return (
    <p class="empty">
      There is no {place.page} {place.name}. It may have been{' '}
      {place.page === 'query' ? 'terminated' : 'dropped'}.
    </p>
  );
}
