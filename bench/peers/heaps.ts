import { geometricMean } from '../run.js';
import type { Engine } from './engine.js';
import { AMPLE_HEAP_MIB } from './java-peer.js';
import type { Lab, Plan } from './lab.js';
import { MILLRACE } from './millrace.js';
import { mebibytes, printHeading, printRow, type Figures } from './report.js';
import { compare } from './throughput.js';

const HEAPS_MIB = [64, 128, 256, 512, 1024, 2048];
/** A peer keeps its speed if it reaches this share of what it does with an ample heap. */
const KEPT_SPEED = 0.9;

export async function benchHeaps(lab: Lab, plan: Plan): Promise<void> {
  const { engines, queries } = plan;
  printHeading(
    'The smallest heap at which each peer keeps its speed, and its peak resident memory there',
    engines,
  );
  const ratios = new Map<Engine, number[]>();
  for (const query of queries) {
    const able = engines.filter((engine) => engine.queries.includes(query));
    const { byEngine } = await compare(lab, query, { ...plan, engines: able });
    const ownMib = byEngine.get(MILLRACE)?.peakMib;
    const cells: string[] = [];
    for (const engine of engines) {
      const ample = byEngine.get(engine);
      if (ample === undefined || engine === MILLRACE) {
        cells.push(ample ? mebibytes(ample.peakMib) : '');
        continue;
      }
      const { heapMib, peakMib } = await smallestHeap(lab, engine, query, ample);
      cells.push(`${mebibytes(heapMib)} ${mebibytes(peakMib).padStart(9)}`);
      if (ownMib !== undefined) ratios.set(engine, [...(ratios.get(engine) ?? []), ownMib / peakMib]);
    }
    printRow(query, cells);
  }
  for (const [{ name }, all] of ratios) {
    const mean = geometricMean(all).toFixed(2);
    console.log(
      `\nMillrace against ${name}, geometric mean of ${all.length} queries: ${mean} times the memory.`,
    );
  }
}

/** One run for each heap, which ends as soon as it is too slow. */
async function smallestHeap(
  lab: Lab,
  engine: Engine,
  query: string,
  ample: Figures,
): Promise<Readonly<{ heapMib: number; peakMib: number }>> {
  const limitSeconds = lab.options.records / ample.eventsPerSecond / KEPT_SPEED;
  const { digest } = await lab.drain(engine, query, 0);
  for (const heapMib of HEAPS_MIB) {
    const run = await lab.tryDrain(engine, query, { heapMib }, limitSeconds);
    if (run?.digest.checksum === digest.checksum && run.seconds <= limitSeconds)
      return { heapMib, peakMib: run.peakMib };
  }
  return { heapMib: AMPLE_HEAP_MIB, peakMib: ample.peakMib };
}
