import type { VNode } from 'preact';
import { formatName } from '../../parser/quoting.js';
import type { SourceView } from '../../server/console/views.js';

const FIRST_PIPELINE = `CREATE STREAM readings (sensor STRING KEY, celsius DOUBLE)
  WITH (KAFKA_TOPIC='readings', PARTITIONS=1, FORMAT='JSON');
CREATE TABLE hottest AS
  SELECT sensor, MAX(celsius) AS celsius FROM readings GROUP BY sensor;
INSERT INTO readings VALUES ('boiler', 88.5);
INSERT INTO readings VALUES ('pump', 41.0);
INSERT INTO readings VALUES ('boiler', 92.25);
SELECT * FROM hottest EMIT CHANGES;`;

const MAX_STARTERS = 4;

export function followStatement({ name }: SourceView): string {
  return `SELECT * FROM ${formatName(name)} EMIT CHANGES;`;
}

interface Props {
  readonly sources: readonly SourceView[];
  readonly onRun: (sql: string) => void;
}

/** Stands where the results will be, until something has run. */
export function Starters({ sources, onRun }: Props): VNode {
  const own = sources.filter(({ isProcessingLog }) => !isProcessingLog);
  if (own.length === 0) {
    return (
      <section class="welcome">
        <h2>This server has no streams or tables yet</h2>
        <p>Write a CREATE STREAM above, or start with a stream of readings and a table that follows it.</p>
        <pre class="card">{FIRST_PIPELINE}</pre>
        <button class="primary" onClick={() => onRun(FIRST_PIPELINE)}>
          Run this example
        </button>
      </section>
    );
  }
  return (
    <section class="welcome">
      <h2>Results appear here</h2>
      <p>Run a statement above, or follow one of these.</p>
      {own
        .slice(0, MAX_STARTERS)
        .map(followStatement)
        .map((sql) => (
          <button class="code" onClick={() => onRun(sql)}>
            {sql}
          </button>
        ))}
    </section>
  );
}
