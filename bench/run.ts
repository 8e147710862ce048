import type { Instance } from '../server/instance-api.js';
import { openInstance } from '../server/instance.js';

export interface BenchOptions {
  readonly records: number;
  readonly runs: number;
  readonly threads: number;
  /** An empty folder, which is deleted afterwards. */
  readonly scratch: string;
}

export interface Timing {
  readonly seconds: number;
  /** Of all this process's threads. */
  readonly cpuSeconds: number;
}

/** The result gives the time since this call. */
export function stopwatch(): () => Timing {
  const startMs = performance.now();
  const startUsage = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(startUsage);
    return { seconds: (performance.now() - startMs) / 1000, cpuSeconds: (user + system) / 1e6 };
  };
}

export async function repeat<Result>(
  runs: number,
  measure: (run: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let run = 0; run < runs; run++) results.push(await measure(run));
  return results;
}

export function percentile(results: readonly number[], share: number): number {
  return results.toSorted((a, b) => a - b)[Math.floor(results.length * share)] ?? NaN;
}

export function median(results: readonly number[]): number {
  return percentile(results, 0.5);
}

export function geometricMean(results: readonly number[]): number {
  return Math.exp(results.reduce((total, each) => total + Math.log(each), 0) / results.length);
}

export function medianSeconds(timings: readonly Timing[]): number {
  return median(timings.map(({ seconds }) => seconds));
}

export function report(name: string, figure: string): void {
  console.log(`${name.padEnd(42)}${figure}`);
}

export function reportRate(name: string, records: number, timings: readonly Timing[]): void {
  const rate = records / medianSeconds(timings) / 1e6;
  const cpuSeconds = median(timings.map((timing) => timing.cpuSeconds));
  report(name, `${rate.toFixed(2)} million records a second, ${cpuSeconds.toFixed(1)} s of CPU`);
}

export function openBenchInstance(
  dataDir: string,
  threads: number,
  properties: Readonly<Record<string, string>> = {},
): Promise<Instance> {
  return openInstance({
    dataDir,
    properties: { ...properties, 'millrace.worker.threads': threads },
    onFault: (message, error) => console.error(message, error),
  });
}
