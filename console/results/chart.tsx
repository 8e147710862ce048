import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Column } from '../api/frames.js';
import { counted } from '../format.js';
import {
  guessAxes,
  isScale,
  MAX_BARS,
  NO_COLUMN,
  toBars,
  toLines,
  type Axes,
  type Bar,
} from './chart-data.js';
import { isNumeric, isTime } from './column-types.js';
import { LineChart } from './line-chart.js';
import type { RowBuffer } from './row-buffer.js';

export function Chart({ buffer }: Readonly<{ buffer: RowBuffer }>): VNode {
  const { columns, keyColumns } = buffer;
  const [axes, setAxes] = useState(() => guessAxes(columns, keyColumns));
  if (axes === undefined) return <p class="empty">A chart needs a column of numbers.</p>;
  const { rows } = buffer.latest ?? buffer.changes;
  const xColumn = columns[axes.x];
  const lines = isScale(xColumn, keyColumns.includes(axes.x)) ? toLines(rows, columns, axes) : undefined;
  const bars = lines === undefined ? toBars(rows, axes) : [];
  const omitted = lines?.omittedSeries ?? bars.length - MAX_BARS;

  const picker = (
    axis: keyof Axes,
    label: string,
    none?: string,
    fits?: (column: Column) => boolean,
  ): VNode => (
    <label>
      {label}
      <select
        value={axes[axis]}
        onChange={(event) => setAxes({ ...axes, [axis]: Number(event.currentTarget.value) })}
      >
        {none !== undefined && <option value={NO_COLUMN}>{none}</option>}
        {columns.map(
          (column, index) => (fits?.(column) ?? true) && <option value={index}>{column.name}</option>,
        )}
      </select>
    </label>
  );

  return (
    <div class="chart">
      <div class="chart-controls">
        {picker('y', 'Value', undefined, isNumeric)}
        {picker('x', 'By', 'Row number')}
        {lines !== undefined && picker('split', 'A line for each', 'None')}
        {omitted > 0 && (
          <span class="muted">{counted(omitted, lines ? 'more line' : 'smaller bar')} not drawn</span>
        )}
      </div>
      {lines === undefined ? (
        <Bars bars={bars.slice(0, MAX_BARS)} />
      ) : (
        <LineChart
          lines={lines}
          xLabel={xColumn?.name ?? 'Row'}
          xIsTime={xColumn !== undefined && isTime(xColumn)}
        />
      )}
    </div>
  );
}

function Bars({ bars }: Readonly<{ bars: readonly Bar[] }>): VNode {
  const longest = Math.max(...bars.map(({ value }) => Math.abs(value))) || 1;
  return (
    <ul class="bars" tabIndex={0} aria-label="Bars">
      {bars.map(({ label, value, text }) => (
        <li key={label}>
          <span class="bar-label">{label}</span>
          <span
            class={value < 0 ? 'bar negative' : 'bar'}
            style={{ width: `${(100 * Math.abs(value)) / longest}%` }}
          />
          <span class="number">{text}</span>
        </li>
      ))}
    </ul>
  );
}
