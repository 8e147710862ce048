import type { VNode } from 'preact';
import { Failure } from '../shell/failure.js';
import { DataTable } from './data-table.js';
import type { Output } from './outputs.js';
import { QueryResult } from './query-result.js';

export function OutputView({ output }: Readonly<{ output: Output }>): VNode {
  switch (output.kind) {
    case 'query':
      return <QueryResult output={output} />;
    case 'failure':
      return <Failure error={output.error} />;
    case 'note':
      return (
        <p class={`notice ${output.tone}`} role="status">
          {output.text}
        </p>
      );
    case 'text':
      return (
        <section class="card">
          <h2>{output.title}</h2>
          <pre>{output.text}</pre>
        </section>
      );
    case 'list': {
      const rows = output.rows.map((cells, index) => ({ number: index + 1, cells, tombstone: false }));
      return (
        <section class="card">
          <h2>{output.title}</h2>
          {rows.length === 0 ? (
            <p class="empty">There are none.</p>
          ) : (
            <DataTable label={output.title} columns={output.columns} rows={rows} />
          )}
        </section>
      );
    }
  }
}
