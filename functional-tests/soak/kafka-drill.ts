import { setTimeout as sleep } from 'node:timers/promises';
import { ThrowawayKafka } from '../kafka/broker.js';
import { Drill, type DrillCounts } from './drill.js';

const SESSION_TIMEOUT_MS = 3000;
/** A task moves after a session timeout, and then restores its state. Kills should meet all of that. */
const MAX_LIFE_MS = 3 * SESSION_TIMEOUT_MS;
/** After every so many kills, a node is frozen or the broker restarts, in turn. */
const KILLS_PER_OTHER_FAULT = 5;

/** Two nodes with a standby, on a broker of their own. */
export async function killOnKafka(seed: number, kills: number): Promise<DrillCounts> {
  const kafka = await ThrowawayKafka.start();
  const settings = [
    `bootstrap.servers=${kafka.bootstrapServers}`,
    `ksql.streams.session.timeout.ms=${SESSION_TIMEOUT_MS}`,
    'ksql.streams.num.standby.replicas=1',
    'millrace.worker.threads=1',
  ];
  try {
    const flags = settings.flatMap((setting) => ['--set', setting]);
    return await Drill.run({ seed, nodes: 2, flags }, async (drill, traffic) => {
      const { nodes, random } = drill;
      for (let kill = 1; kill <= kills; kill++) {
        await sleep(random(MAX_LIFE_MS));
        const victim = random(nodes.length);
        await nodes[victim]!.stop('SIGKILL');
        // Half of the time it is back before the other has noticed.
        await sleep(random(2) * random(2 * SESSION_TIMEOUT_MS));
        await drill.start(victim);
        if (kill % KILLS_PER_OTHER_FAULT !== 0) continue;
        await traffic.flows();
        if (kill % (2 * KILLS_PER_OTHER_FAULT) === 0) {
          await kafka.stopBroker(0, 'SIGTERM');
          await kafka.startBroker(0);
        } else {
          const { pid } = nodes[random(nodes.length)]!;
          process.kill(pid, 'SIGSTOP');
          await sleep(3 * SESSION_TIMEOUT_MS);
          process.kill(pid, 'SIGCONT');
        }
      }
    });
  } finally {
    await kafka.stop();
  }
}
