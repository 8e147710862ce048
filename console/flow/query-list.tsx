import type { VNode } from 'preact';
import type { QueryView } from '../../server/console/views.js';
import { formatBytes, formatCount, formatRate } from '../format.js';
import { hrefOf } from '../shell/place.js';
import { Card, StateBadge } from './parts.js';
import type { Rates } from './rates.js';

const FIGURE_LABELS = ['In', 'Out', 'Lag', 'Bad records', 'Late records', 'Stores'];

function totalBytes(stores: QueryView['stores']): number | null {
  if (stores.some(({ bytes }) => bytes === null)) return null;
  return stores.reduce((total, { bytes }) => total + bytes!, 0);
}

export function QueryList({
  queries,
  rates,
}: Readonly<{ queries: readonly QueryView[]; rates: Rates }>): VNode {
  return (
    <Card title="Queries">
      <div class="table-scroll">
        <table>
          <thead>
            <tr>
              <th>Id</th>
              <th>State</th>
              {FIGURE_LABELS.map((label) => (
                <th class="number">{label}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {queries.map(({ id, state, lag, badRecords, lateRecords, stores }) => (
              <tr key={id}>
                <td>
                  <a href={hrefOf({ page: 'query', name: id })}>{id}</a>
                </td>
                <td>
                  <StateBadge state={state} />
                </td>
                <td class="number">{formatRate(rates.recordsIn.get(id))}</td>
                <td class="number">{formatRate(rates.recordsOut.get(id))}</td>
                <td class="number">{formatCount(lag)}</td>
                <td class="number">{formatCount(badRecords)}</td>
                <td class="number">{formatCount(lateRecords)}</td>
                <td class="number">{formatBytes(totalBytes(stores))}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </Card>
  );
}
