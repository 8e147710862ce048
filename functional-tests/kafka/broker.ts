import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePorts, JavaServer, kafkaClassPath, runKafkaTool } from './java.js';

export interface KafkaOptions {
  readonly brokers?: number;
  /** Of the first broker. By default a free one. */
  readonly port?: number;
  /** Broker settings on top of the defaults. Clients come in through the listener named CLIENT. */
  readonly settings?: Readonly<Record<string, string>>;
  /** Further arguments for formatting the storage, such as `--add-scram`. */
  readonly formatArgs?: readonly string[];
  /** By default the JVM is set up to start quickly, and not to run at its best. */
  readonly jvmFlags?: readonly string[];
}

const DAY_MS = '86400000';
const QUICK_JVM = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

/**
 * For records with times in the past, which a broker would soon delete or compact away. The cleaner has to
 * sleep too: it applies the retention of the topics that it compacts.
 */
export const KEEP_OLD_RECORDS = {
  'log.roll.ms': String(Number.MAX_SAFE_INTEGER),
  'log.initial.task.delay.ms': DAY_MS,
  'log.retention.check.interval.ms': DAY_MS,
  'log.cleaner.backoff.ms': DAY_MS,
};

/** A real Kafka cluster on the loopback address, in a temporary folder. */
export class ThrowawayKafka {
  private readonly servers: (JavaServer | undefined)[] = [];

  private constructor(
    /** By broker. A broker's id is its index plus one. */
    readonly addresses: readonly string[],
    private readonly folder: string,
    private readonly jvmFlags: readonly string[],
  ) {}

  static async start(options: KafkaOptions = {}): Promise<ThrowawayKafka> {
    const { brokers = 1, formatArgs = [], jvmFlags = QUICK_JVM } = options;
    const ports = await freePorts(3 * brokers);
    if (options.port !== undefined) ports[0] = options.port;
    const addresses = ports.map((port) => `127.0.0.1:${port}`);
    const kafka = new ThrowawayKafka(
      addresses.slice(0, brokers),
      mkdtempSync(join(tmpdir(), 'millrace-kafka-')),
      jvmFlags,
    );
    const clusterId = `k${randomBytes(16).toString('base64url').slice(1)}`;
    await kafkaClassPath();
    const startOne = async (index: number): Promise<void> => {
      const settings = { ...brokerSettings(index, brokers, addresses, kafka.folder), ...options.settings };
      const file = kafka.settingsFile(index);
      writeFileSync(
        file,
        Object.entries(settings)
          .map(([name, value]) => `${name}=${value}\n`)
          .join(''),
      );
      await runKafkaTool('kafka.tools.StorageTool', 'format', '-t', clusterId, '-c', file, ...formatArgs);
      await kafka.startBroker(index);
    };
    try {
      await Promise.all(kafka.addresses.map((_, index) => startOne(index)));
    } catch (error) {
      await kafka.stop();
      throw error;
    }
    return kafka;
  }

  get bootstrapServers(): string {
    return this.addresses.join();
  }

  /** With the data that it had. */
  async startBroker(index: number): Promise<void> {
    const args = [...this.jvmFlags, '-cp', await kafkaClassPath(), 'kafka.Kafka', this.settingsFile(index)];
    this.servers[index] = await JavaServer.start(args, /Kafka Server started/);
  }

  async stopBroker(index: number, signal?: NodeJS.Signals): Promise<void> {
    await this.servers[index]?.stop(signal);
  }

  async stop(): Promise<void> {
    await Promise.all(this.addresses.map((_, index) => this.stopBroker(index)));
    rmSync(this.folder, { recursive: true, force: true });
  }

  private settingsFile(index: number): string {
    return join(this.folder, `broker-${index + 1}.properties`);
  }
}

/** `addresses` lists the brokers' client addresses, then those between brokers, then the controllers'. */
function brokerSettings(
  index: number,
  brokers: number,
  addresses: readonly string[],
  folder: string,
): Record<string, string | number> {
  const advertised = `CLIENT://${addresses[index]},BROKER://${addresses[brokers + index]}`;
  const controllers = addresses.slice(2 * brokers);
  return {
    'process.roles': 'broker,controller',
    'node.id': index + 1,
    'controller.quorum.voters': controllers.map((address, other) => `${other + 1}@${address}`).join(),
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'BROKER',
    'listener.security.protocol.map': 'CLIENT:PLAINTEXT,BROKER:PLAINTEXT,CONTROLLER:PLAINTEXT',
    listeners: `${advertised},CONTROLLER://${controllers[index]}`,
    'advertised.listeners': advertised,
    'log.dirs': join(folder, `broker-${index + 1}`),
    'auto.create.topics.enable': 'false',
    'default.replication.factor': brokers,
    'offsets.topic.replication.factor': brokers,
    'offsets.topic.num.partitions': brokers,
    'transaction.state.log.replication.factor': brokers,
    'transaction.state.log.num.partitions': brokers,
    'transaction.state.log.min.isr': Math.min(brokers, 2),
    'group.initial.rebalance.delay.ms': 0,
    'group.min.session.timeout.ms': 1000,
  };
}
