import { match } from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ServerProcess } from '../e2e/server-process.js';
import { Drill, type DrillCounts } from './drill.js';
import { until } from './until.js';

/** Another server stands in for the schema registry. The node restarts during each outage, and so has no schema cached. */
export async function stopRegistry(seed: number, outages: number): Promise<DrillCounts> {
  const dataDir = mkdtempSync(join(tmpdir(), 'millrace-registry-'));
  let registry = await ServerProcess.start(dataDir);
  const { url } = registry;
  const flags = ['--set', `ksql.schema.registry.url=${url}/schema-registry`];
  try {
    return await Drill.run({ seed, flags, valueFormat: 'AVRO' }, async (drill, traffic) => {
      for (let outage = 0; outage < outages; outage++) {
        await registry.stop('SIGKILL');
        await drill.nodes[0]!.stop('SIGKILL');
        await drill.start(0);
        traffic.lastFailure = '';
        await until(() => match(traffic.lastFailure, /answered 503: .*registry/i));
        registry = await ServerProcess.start(dataDir, '--port', new URL(url).port);
        await traffic.flows();
      }
    });
  } finally {
    await registry.stop('SIGKILL');
    rmSync(dataDir, { recursive: true });
  }
}
