import type { Log } from '../../engine/log/log.js';
import { encodeBatches, readRecords } from '../../engine/log/records.js';
import { UsageError } from '../../engine/types/errors.js';
import { internalReplicas, serviceIdOf } from '../../engine/types/service.js';
import type { Settings } from '../../engine/types/settings.js';
import { decodeCommandRecord, encodeCommandRecord, type CommandRecord } from './command-record.js';

export interface LoggedRecord {
  readonly offset: number;
  readonly record: CommandRecord;
}

export function commandTopicOf(serviceId: string): string {
  return `_millrace-${serviceId}-commands`;
}

/** The topic that holds the changes to the catalog, in order, and snapshots in place of the old ones. */
export class CommandLog {
  private constructor(
    private readonly log: Log,
    readonly topic: string,
  ) {}

  static async open(log: Log, settings: Settings): Promise<CommandLog> {
    const serviceId = serviceIdOf(settings);
    const name = commandTopicOf(serviceId);
    if ((await log.describeTopic(name)) === undefined) {
      // Several services may share a distributed log, but a data folder belongs to one.
      if (!log.distributed) await refuseOtherService(log, serviceId);
      const replicas = internalReplicas(settings);
      await log.createTopic({ name, partitions: 1, replicas, cleanupPolicy: 'delete', retentionMs: -1 });
    }
    return new CommandLog(log, name);
  }

  /** Throws UnusableRecord at a record that this release cannot run. */
  async *read(from: number): AsyncGenerator<LoggedRecord> {
    const { log, topic } = this;
    for await (const { offset, value } of readRecords(log, { topic, partition: 0, offset: from })) {
      yield { offset, record: decodeCommandRecord(value, `Record ${offset} of the topic ${topic}`) };
    }
  }

  async firstOffset(): Promise<number> {
    return (await this.log.offsets(this.topic))[0]!.start;
  }

  trim(before: number): Promise<void> {
    return this.log.trim({ topic: this.topic, partition: 0, offset: before });
  }

  /** Resolves with the record's offset once it is durable. */
  async append(record: CommandRecord): Promise<number> {
    const batches = encodeBatches([{ key: null, value: encodeCommandRecord(record), timeMs: Date.now() }]);
    const [end] = await this.log.append([{ topic: this.topic, partition: 0, batches }]);
    return end! - 1;
  }
}

async function refuseOtherService(log: Log, serviceId: string): Promise<void> {
  for (const { name } of await log.listTopics()) {
    const owner = /^_millrace-(.*)-commands$/.exec(name)?.[1];
    if (owner === undefined) continue;
    throw new UsageError(
      `The data folder was made with ksql.service.id '${owner}', not '${serviceId}'`,
      `Set ksql.service.id=${owner}, or choose another folder with --data-dir.`,
    );
  }
}
