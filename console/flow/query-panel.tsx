import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { QueryDetail, QueryView } from '../../server/console/views.js';
import type { RequestError } from '../api/http.js';
import { usePolled } from '../api/use-polled.js';
import { formatBytes, formatCount, formatRate, formatTime } from '../format.js';
import { Failure } from '../shell/failure.js';
import { Card, Figures, StateBadge } from './parts.js';
import { QueryActions } from './query-actions.js';
import type { Rates } from './rates.js';

interface Props {
  readonly query: QueryView;
  readonly rates: Rates;
  readonly onActed: () => void;
}

export function QueryPanel({ query, rates, onActed }: Props): VNode {
  const { id } = query;
  const [{ value: detail, error }] = usePolled<QueryDetail>(`/v1/console/queries/${encodeURIComponent(id)}`);
  const [refusal, setRefusal] = useState<RequestError | undefined>(undefined);
  const onOutcome = (outcome: RequestError | undefined): void => {
    setRefusal(outcome);
    onActed();
  };
  const fault = detail?.faults.at(-1);
  return (
    <>
      <header class="page-title">
        <h1>{id}</h1>
        <StateBadge state={query.state} />
        <span class="grow" />
        <QueryActions query={query} onOutcome={onOutcome} />
      </header>
      {refusal && <Failure error={refusal} />}
      {error && detail === undefined && <Failure error={error} />}
      {fault && (
        <p class="notice error">
          Last failed at {formatTime(fault.timeMs)}: {fault.message}
        </p>
      )}
      <Figures
        figures={{
          In: formatRate(rates.recordsIn.get(id)),
          Out: formatRate(rates.recordsOut.get(id)),
          Lag: formatCount(query.lag),
          Read: formatCount(query.recordsIn),
          Written: formatCount(query.recordsOut),
          'Bad records': formatCount(query.badRecords),
          'Late records': formatCount(query.lateRecords),
        }}
      />
      {detail && (
        <div class="columns">
          <div class="stack">
            <Card title="Statement">
              <pre>{detail.statement}</pre>
            </Card>
            <Card title="Plan">
              <Plan plan={detail.plan} />
            </Card>
          </div>
          <div class="stack">
            <Card title="Stores">
              <Stores declared={detail.stores} sizes={query.stores} />
            </Card>
            <Card title="Recent bad records">
              <BadRecords records={detail.badRecords} />
            </Card>
          </div>
        </div>
      )}
    </>
  );
}

/** A line that wraps keeps its indent, which is what shows the tree. */
function Plan({ plan }: Pick<QueryDetail, 'plan'>): VNode {
  return (
    <div class="plan">
      {plan.split('\n').map((line) => (
        <div style={{ marginLeft: `${line.length - line.trimStart().length}ch` }}>{line.trimStart()}</div>
      ))}
    </div>
  );
}

function Stores({
  declared,
  sizes,
}: Readonly<{ declared: QueryDetail['stores']; sizes: QueryView['stores'] }>): VNode {
  if (declared.length === 0) return <p class="empty">This query keeps no state.</p>;
  return (
    <ul class="entries">
      {declared.map(({ name, reason }) => (
        <li>
          <div class="entry-head">
            <code>{name}</code>
            {formatBytes(sizes.find((size) => size.name === name)?.bytes ?? null)}
          </div>
          <span class="muted">Because {reason}.</span>
        </li>
      ))}
    </ul>
  );
}

function BadRecords({ records }: Readonly<{ records: QueryDetail['badRecords'] }>): VNode {
  if (records === null) {
    return (
      <p class="empty">
        The processing log has no topic. Set <code>ksql.logging.processing.topic.auto.create</code> to keep
        them.
      </p>
    );
  }
  if (records.length === 0) return <p class="empty">None among the latest entries of the processing log.</p>;
  return (
    <ul class="entries">
      {records.map(({ offset, timeMs, step, message, record }) => (
        <li key={offset}>
          <div class="entry-head muted">
            <span>{formatTime(timeMs)}</span>
            <code>{step}</code>
          </div>
          {message}
          {record !== null && <code class="record">{record}</code>}
        </li>
      ))}
    </ul>
  );
}
