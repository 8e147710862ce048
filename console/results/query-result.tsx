import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted, formatCount } from '../format.js';
import { Chart } from './chart.js';
import { DataTable } from './data-table.js';
import type { QueryOutput } from './outputs.js';

type View = 'Table' | 'Changes' | 'Chart';

export function QueryResult({ output }: Readonly<{ output: QueryOutput }>): VNode {
  const { buffer, follows, ending } = output;
  const { columns, keyColumns, latest, changes, received } = buffer;
  const [view, setView] = useState<View>('Table');
  const views: View[] = latest === undefined ? ['Table', 'Chart'] : ['Table', 'Changes', 'Chart'];
  const kept = view === 'Changes' ? changes : (latest ?? changes);
  const rows = follows ? kept.rows.reverse() : kept.rows;
  const summary = [
    latest === undefined ? counted(received, 'row') : counted(received, 'change'),
    ...(kept === latest ? [counted(rows.length, 'row')] : []),
    ...(kept.dropped > 0 ? [`only the last ${formatCount(rows.length)} are kept`] : []),
    ...(follows && view !== 'Chart' && rows.length > 1 ? ['newest first'] : []),
  ];
  return (
    <section class="card result" aria-label="Result">
      <header>
        <span role="status" class={ending === undefined ? 'badge running' : 'badge'}>
          {ending ?? 'Live'}
        </span>
        <span class="muted grow">{summary.join(' · ')}</span>
        <div class="segments" role="group" aria-label="Show the result as">
          {views.map((each) => (
            <button aria-pressed={each === view} onClick={() => setView(each)}>
              {each}
            </button>
          ))}
        </div>
      </header>
      {view === 'Chart' ? (
        <Chart buffer={buffer} />
      ) : (
        <DataTable key={view} label="Rows" {...{ columns, keyColumns, rows }} numbered={kept === changes} />
      )}
      {received === 0 && <p class="empty">{ending === undefined ? 'Waiting for rows…' : 'No rows.'}</p>}
    </section>
  );
}
