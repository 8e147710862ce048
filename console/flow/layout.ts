import { graphlib, layout } from '@dagrejs/dagre';
import type { Overview } from '../../server/console/views.js';

export const NODE_WIDTH = 176;
export const NODE_HEIGHT = 76;

export type Point = Readonly<{ x: number; y: number }>;

export interface Link {
  readonly queryId: string;
  readonly source: string;
  /** Whether the query reads the source. Otherwise it writes it. */
  readonly isInput: boolean;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  /** Top left corners, by name and by id. */
  readonly sources: ReadonlyMap<string, Point>;
  readonly queries: ReadonlyMap<string, Point>;
  readonly links: readonly (Link & Readonly<{ path: string }>)[];
}

/** All that the layout depends on. */
export interface Topology {
  readonly sources: readonly string[];
  readonly queries: readonly string[];
  readonly links: readonly Link[];
}

/** The processing log shows only once a query reads it. */
export function topologyOf({ sources, queries }: Overview): Topology {
  const names = new Set(sources.map(({ name }) => name));
  const links = queries
    .flatMap(({ id: queryId, sources: inputs, target }) => [
      ...[...new Set(inputs)]
        .filter((source) => source !== target)
        .map((source) => ({ queryId, source, isInput: true })),
      { queryId, source: target, isInput: false },
    ])
    .filter(({ source }) => names.has(source));
  const shown = sources.filter(
    ({ name, isProcessingLog }) => !isProcessingLog || links.some(({ source }) => source === name),
  );
  return { sources: shown.map(({ name }) => name), queries: queries.map(({ id }) => id), links };
}

export function layOut({ sources, queries, links }: Topology): Layout {
  const graph = new graphlib.Graph();
  graph.setGraph({ rankdir: 'LR', ranksep: 48, nodesep: 20, marginx: 20, marginy: 20 });
  // The prefixes keep a source apart from a query of the same name.
  const sourceNode = (name: string): string => `source ${name}`;
  const queryNode = (id: string): string => `query ${id}`;
  const endsOf = ({ queryId, source, isInput }: Link): [string, string] =>
    isInput ? [sourceNode(source), queryNode(queryId)] : [queryNode(queryId), sourceNode(source)];
  for (const node of [...sources.map(sourceNode), ...queries.map(queryNode)])
    graph.setNode(node, { width: NODE_WIDTH, height: NODE_HEIGHT });
  for (const link of links) graph.setEdge(...endsOf(link), {});
  layout(graph);

  const centreOf = (node: string): Point => graph.node(node) as Point;
  const cornerOf = (node: string): Point => {
    const { x, y } = centreOf(node);
    return { x: x - NODE_WIDTH / 2, y: y - NODE_HEIGHT / 2 };
  };
  const pathOf = (link: Link): string => {
    const [from, to] = endsOf(link);
    const { points } = graph.edge(from, to) as Readonly<{ points: Point[] }>;
    const [start, end] = [centreOf(from), centreOf(to)];
    const offset = (Math.sign(end.x - start.x) * NODE_WIDTH) / 2;
    // The two points at either end hug the nodes. Those between lead around other nodes.
    return curveThrough([
      { x: start.x + offset, y: start.y },
      ...points.slice(2, -2),
      { x: end.x - offset, y: end.y },
    ]);
  };
  const { width, height } = graph.graph() as Readonly<{ width: number; height: number }>;
  return {
    width,
    height,
    sources: new Map(sources.map((name) => [name, cornerOf(sourceNode(name))])),
    queries: new Map(queries.map((id) => [id, cornerOf(queryNode(id))])),
    links: links.map((link) => ({ ...link, path: pathOf(link) })),
  };
}

function curveThrough(points: readonly Point[]): string {
  const pieces = points.map(({ x, y }, index) => {
    const last = points[index - 1];
    if (last === undefined) return `M${x},${y}`;
    const middle = (last.x + x) / 2;
    return `C${middle},${last.y} ${middle},${y} ${x},${y}`;
  });
  return pieces.join('');
}
