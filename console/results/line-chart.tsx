import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import UPlot from 'uplot';
import { formatCompact, formatTime, shorten } from '../format.js';
import type { Lines } from './chart-data.js';

// A canvas cannot follow the style sheet, so these have enough contrast on both backgrounds.
const SERIES_COLORS = [
  '#1596ad',
  '#e8700e',
  '#8f6be8',
  '#35a04a',
  '#e0508c',
  '#b8930a',
  '#4a80f0',
  '#8b95a3',
];
const AXIS = { stroke: '#7a8594', grid: { stroke: '#7a85942b', width: 1 }, ticks: { show: false } };
const LEGEND_PX = 36;

interface Props {
  readonly lines: Lines;
  readonly xLabel: string;
  readonly xIsTime: boolean;
}

export function LineChart({ lines, xLabel, xIsTime }: Props): VNode {
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot | null>(null);
  const labels = lines.series.map(({ label }) => label);

  useEffect(() => {
    const element = host.current!;
    const chart = new UPlot(optionsFor(labels, xLabel, xIsTime), undefined, element);
    const resizes = new ResizeObserver(() => {
      if (element.clientWidth > 0)
        chart.setSize({ width: element.clientWidth, height: element.clientHeight - LEGEND_PX });
    });
    resizes.observe(element);
    plot.current = chart;
    return () => {
      resizes.disconnect();
      chart.destroy();
    };
  }, [JSON.stringify(labels), xLabel, xIsTime]);

  useEffect(() => plot.current?.setData([lines.xs, ...lines.series.map(({ ys }) => ys)]));

  return (
    <div class="line-chart" ref={host} role="img" aria-label={`Lines of ${labels.join(', ')} by ${xLabel}`} />
  );
}

function optionsFor(labels: readonly string[], xLabel: string, xIsTime: boolean): UPlot.Options {
  const timeText = (_chart: UPlot, timeMs: number | null): string =>
    timeMs === null ? '' : formatTime(timeMs);
  return {
    width: 600,
    height: 240,
    ms: 1,
    padding: [16, 28, 0, 0],
    tzDate: (timeMs) => UPlot.tzDate(new Date(timeMs), 'Etc/UTC'),
    scales: { x: { time: xIsTime } },
    // New rows would undo a zoom at once.
    cursor: { drag: { x: false, y: false }, y: false },
    axes: [AXIS, { ...AXIS, size: 64, values: (_chart, ticks) => ticks.map(tickText) }],
    series: [
      { label: xLabel, ...(xIsTime && { value: timeText }) },
      ...labels.map((label, index) => ({
        label: shorten(label, 24),
        stroke: SERIES_COLORS[index],
        width: 2,
        spanGaps: true,
        points: { fill: SERIES_COLORS[index] },
      })),
    ],
  };
}

function tickText(value: number): string {
  return Math.abs(value) < 1e6
    ? value.toLocaleString('en', { maximumSignificantDigits: 6 })
    : formatCompact(value);
}
