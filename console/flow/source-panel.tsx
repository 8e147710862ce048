import type { VNode } from 'preact';
import type { SourceView } from '../../server/console/views.js';
import { followStatement } from '../editor/starters.js';
import { formatCount, formatRate } from '../format.js';
import { Card, Figures } from './parts.js';
import type { Rates } from './rates.js';

interface Props {
  readonly source: SourceView;
  readonly rates: Rates;
  readonly onRun: (sql: string) => void;
}

export function SourcePanel({ source, rates, onRun }: Props): VNode {
  const { name, kind, window, partitions } = source;
  return (
    <>
      <header class="page-title">
        <h1>{name}</h1>
        <span class={`badge ${kind.toLowerCase()}`}>{kind.toLowerCase()}</span>
        {window !== null && <span class="badge">{window.toLowerCase()} windows</span>}
        <span class="grow" />
        <button class="primary" onClick={() => onRun(followStatement(source))}>
          Follow its rows
        </button>
      </header>
      {partitions === 0 && <p class="notice warning">Its topic does not exist.</p>}
      <Figures
        figures={{
          Topic: source.topic,
          Partitions: formatCount(partitions),
          'Key format': source.keyFormat,
          'Value format': source.valueFormat,
          Written: formatCount(source.written),
          Rate: formatRate(rates.written.get(name)),
        }}
      />
      <div class="columns">
        <Card title="Columns">
          <table class="data">
            <tbody>
              {source.columns.map((column) => (
                <tr>
                  <td>
                    {column.name} {column.role !== 'value' && <span class="badge">{column.role}</span>}
                  </td>
                  <td class="muted">{column.type}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </Card>
        <Card title="Statement">
          <pre>{source.statement}</pre>
        </Card>
      </div>
    </>
  );
}
