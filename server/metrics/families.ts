import { BUCKET_BOUNDS_MS, type Durations } from '../../engine/runtime/figures/durations.js';

type Labels = Readonly<Record<string, string | number>>;

/** A series whose value is unknown is left out, as a zero would look like good news. */
export type Series<Value> = readonly [labels: Labels, value: Value | null];

/** A metric with all its series, as prom-client spells one in JSON. */
export interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly values: readonly Readonly<{ metricName?: string; labels: Labels; value: number }>[];
}

export function counter(name: string, help: string, series: readonly Series<number>[]): Family {
  return { ...gauge(name, help, series), type: 'counter' };
}

export function gauge(name: string, help: string, series: readonly Series<number>[]): Family {
  const values = series.flatMap(([labels, value]) => (value === null ? [] : { labels, value }));
  return { name, help, type: 'gauge', values };
}

export function histogram(name: string, help: string, series: readonly Series<Durations>[]): Family {
  const values = series.flatMap(([labels, times]) => {
    if (times === null) return [];
    const buckets = BUCKET_BOUNDS_MS.map((boundMs, index) => ({
      metricName: `${name}_bucket`,
      labels: { ...labels, le: boundMs === Infinity ? '+Inf' : boundMs / 1000 },
      value: times.counts[index]!,
    }));
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: times.totalMs / 1000 },
      { metricName: `${name}_count`, labels, value: times.counts.at(-1)! },
    ];
  });
  return { name, help, type: 'histogram', values };
}
