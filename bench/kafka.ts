import { join } from 'node:path';
import { ThrowawayKafka } from '../functional-tests/kafka/broker.js';
import { FILTER, GROUP_BY_KEY, GROUP_BY_OTHER, timeDrain } from './drain.js';
import { timeFailovers } from './failover.js';
import { CREATE_ORDERS, loadOrders, type OrderTotals } from './orders.js';
import { timePlainLoop } from './plain-loop.js';
import {
  median,
  medianSeconds,
  openBenchInstance,
  repeat,
  report,
  reportRate,
  type BenchOptions,
  type Timing,
} from './run.js';

export const FAST_JVM = ['-Xms1g', '-Xmx1g', '-XX:+UseParallelGC'];
const TARGET_RATIO = 4;
const TARGET_FAILOVER_SECONDS = 15;

export async function benchKafka(options: BenchOptions): Promise<void> {
  const kafka = await ThrowawayKafka.start({ jvmFlags: FAST_JVM });
  try {
    const totals = await benchRates(kafka, options);
    const seconds = median(await timeFailovers(kafka.bootstrapServers, totals, options));
    report(
      'From kill -9 to right pull queries',
      `${seconds.toFixed(1)} s (target: at most ${TARGET_FAILOVER_SECONDS})`,
    );
  } finally {
    await kafka.stop();
  }
}

async function benchRates(
  kafka: ThrowawayKafka,
  { records, runs, threads, scratch }: BenchOptions,
): Promise<OrderTotals> {
  const instance = await openBenchInstance(join(scratch, 'rates'), threads, {
    'bootstrap.servers': kafka.bootstrapServers,
  });
  try {
    const { log } = instance.engine;
    await instance.execute({ sql: CREATE_ORDERS });
    const totals = await loadOrders(log, records);

    // In turns, so that neither has the warmer broker.
    const ours: Timing[] = [];
    const plain: Timing[] = [];
    for (let run = 0; run < runs; run++) {
      ours.push(await timeDrain(instance, FILTER, totals));
      plain.push(await timePlainLoop([...kafka.addresses], log, totals));
    }
    reportRate(FILTER.name, records, ours);
    reportRate('The same as a plain kafkajs loop', records, plain);
    report(
      'Their ratio',
      `${(medianSeconds(plain) / medianSeconds(ours)).toFixed(1)} (target: at least ${TARGET_RATIO})`,
    );

    for (const drainCase of [GROUP_BY_KEY, GROUP_BY_OTHER]) {
      reportRate(drainCase.name, records, await repeat(runs, () => timeDrain(instance, drainCase, totals)));
    }
    return totals;
  } finally {
    await instance.close();
  }
}
