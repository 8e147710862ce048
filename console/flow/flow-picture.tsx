import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import type { Overview } from '../../server/console/views.js';
import { formatCompact, formatRate, shorten } from '../format.js';
import { hrefOf, isAt, type Place } from '../shell/place.js';
import { layOut, NODE_HEIGHT, NODE_WIDTH, topologyOf, type Link, type Point } from './layout.js';
import type { Rates } from './rates.js';

const MAX_NAME_CHARS = 18;
/** A larger picture scrolls, so that it stays readable. */
const SMALLEST_SCALE = 0.75;

interface Props {
  readonly overview: Overview;
  readonly rates: Rates;
  readonly place: Place;
}

export function FlowPicture({ overview, rates, place }: Props): VNode {
  const topology = topologyOf(overview);
  const isEmpty = topology.sources.length === 0;
  const layout = useMemo(() => (isEmpty ? undefined : layOut(topology)), [JSON.stringify(topology)]);
  const frame = useRef<HTMLElement>(null);
  useEffect(() => {
    frame.current?.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }, [hrefOf(place)]);
  if (layout === undefined) {
    return (
      <section class="welcome">
        <h2>Nothing flows yet</h2>
        <p>Streams, tables and the queries between them are drawn here.</p>
        <a href={hrefOf({ page: 'editor' })}>Create a stream in the editor</a>
      </section>
    );
  }
  const { width, height } = layout;
  const isFlowing = ({ queryId, source, isInput }: Link): boolean =>
    Boolean(
      isInput ? rates.recordsIn.get(queryId) && rates.written.get(source) : rates.recordsOut.get(queryId),
    );
  return (
    <section class="card flow" ref={frame} aria-label="How streams, queries and tables connect">
      <svg
        viewBox={`0 0 ${width} ${height}`}
        style={{ maxWidth: `${width}px`, minWidth: `${width * SMALLEST_SCALE}px` }}
      >
        <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="5" markerHeight="5" orient="auto">
          <path d="M0,0 8,4 0,8z" />
        </marker>
        {layout.links.map((link) => (
          <path class={isFlowing(link) ? 'link flowing' : 'link'} d={link.path} marker-end="url(#arrow)" />
        ))}
        {overview.sources.map(({ name, kind, window }) => (
          <Node
            key={`source ${name}`}
            corner={layout.sources.get(name)}
            target={{ page: 'source', name }}
            place={place}
            look={kind.toLowerCase()}
            caption={window === null ? kind : `${kind} · ${window}`}
          >
            {formatRate(rates.written.get(name))}
          </Node>
        ))}
        {overview.queries.map(({ id, state, lag, badRecords }) => (
          <Node
            key={`query ${id}`}
            corner={layout.queries.get(id)}
            target={{ page: 'query', name: id }}
            place={place}
            look={`query ${state.toLowerCase()}`}
            caption={`QUERY · ${state}`}
          >
            {formatRate(rates.recordsIn.get(id))} · lag {formatCompact(lag)}
            {badRecords > 0 && <tspan class="bad"> · {formatCompact(badRecords)} bad</tspan>}
          </Node>
        ))}
      </svg>
    </section>
  );
}

interface NodeProps {
  readonly corner: Point | undefined;
  readonly target: Extract<Place, { name: string }>;
  readonly place: Place;
  readonly look: string;
  readonly caption: string;
  readonly children: ComponentChildren;
}

function Node({ corner, target, place, look, caption, children }: NodeProps): VNode | null {
  if (corner === undefined) return null;
  return (
    <a href={hrefOf(target)} class={`node ${look}`} aria-current={isAt(place, target) ? 'page' : undefined}>
      <title>{target.name}</title>
      <g transform={`translate(${corner.x} ${corner.y})`}>
        <rect width={NODE_WIDTH} height={NODE_HEIGHT} rx={target.page === 'query' ? 20 : 6} />
        <text class="caption" x={14} y={21}>
          {caption}
        </text>
        <text class="name" x={14} y={42}>
          {shorten(target.name, MAX_NAME_CHARS)}
        </text>
        <text class="figures" x={14} y={62}>
          {children}
        </text>
      </g>
    </a>
  );
}
