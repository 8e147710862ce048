import type { ComponentChildren, VNode } from 'preact';
import type { QueryView } from '../../server/console/views.js';

export function StateBadge({ state }: Pick<QueryView, 'state'>): VNode {
  return <span class={`badge ${state.toLowerCase()}`}>{state.toLowerCase()}</span>;
}

export function Figures({ figures }: Readonly<{ figures: Readonly<Record<string, string>> }>): VNode {
  return (
    <dl class="card figure-row">
      {Object.entries(figures).map(([label, value]) => (
        <div>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Card({ title, children }: Readonly<{ title: string; children: ComponentChildren }>): VNode {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}
