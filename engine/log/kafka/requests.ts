// The requests that kafkajs lacks, decodes record by record, or fails as a whole for one partition's error.
// Each version is spoken by every broker from Kafka 2.5 on.
import type { Position, TopicPartition } from '../log.js';
import { type BrokerAddress, type InTransaction, type Link, protocolError } from './internals.js';
import { WireReader, WireWriter } from './wire.js';

const APIS = {
  Produce: { apiKey: 0, apiVersion: 8 },
  Fetch: { apiKey: 1, apiVersion: 10 },
  ListOffsets: { apiKey: 2, apiVersion: 5 },
  Metadata: { apiKey: 3, apiVersion: 7 },
  OffsetFetch: { apiKey: 9, apiVersion: 7 },
  CreateTopics: { apiKey: 19, apiVersion: 4 },
  DeleteRecords: { apiKey: 21, apiVersion: 1 },
  AddPartitionsToTxn: { apiKey: 24, apiVersion: 1 },
  DescribeConfigs: { apiKey: 32, apiVersion: 1 },
  DeleteGroups: { apiKey: 42, apiVersion: 1 },
} as const;

const NONE = -1;
const ALL_REPLICAS = -1;
const READ_COMMITTED = 1;
const TOPIC_RESOURCE = 2;
const OPERATION_NOT_ATTEMPTED = 55;
const THROTTLE_BYTES = 4;
/** How long a broker may wait for its replicas or its controller. */
export const BROKER_TIMEOUT_MS = 15_000;

export interface Outcome {
  readonly error: Error | undefined;
}

async function exchange(
  link: Link,
  apiName: keyof typeof APIS,
  body: WireWriter,
  waitMs = 0,
): Promise<WireReader> {
  return new WireReader(await link.send({ apiName, ...APIS[apiName], body: body.finish() }, waitMs));
}

function errorOf(code: number, detail?: string): Error | undefined {
  return code === 0 ? undefined : protocolError(code, detail);
}

export function succeeded<Result extends Outcome>(result: Result | undefined): Result {
  if (result === undefined) throw new Error('the broker left out part of its answer');
  if (result.error) throw result.error;
  return result;
}

export interface TopicMetadata extends Outcome {
  readonly name: string;
  readonly internal: boolean;
  /** By partition number. A partition may have no leader for a while. */
  readonly leaders: readonly (BrokerAddress | undefined)[];
  readonly replicas: number;
}

export interface Metadata {
  readonly clusterId: string;
  readonly brokers: readonly BrokerAddress[];
  readonly controller: BrokerAddress | undefined;
  readonly topics: readonly TopicMetadata[];
}

/** Null asks for all topics. It never creates one. */
export async function metadata(link: Link, names: readonly string[] | null): Promise<Metadata> {
  const out = new WireWriter();
  out.array(names, (name) => out.string(name)).int8(0);
  const reply = (await exchange(link, 'Metadata', out)).skip(THROTTLE_BYTES);
  const brokers = new Map<number, BrokerAddress>();
  reply.array(() => {
    brokers.set(reply.int32(), { host: reply.string(), port: reply.int32() });
    reply.string(); // Rack.
  });
  const clusterId = reply.string();
  const controller = brokers.get(reply.int32());
  const topics = reply.array((): TopicMetadata => {
    const topic = { error: errorOf(reply.int16()), name: reply.string(), internal: reply.int8() !== 0 };
    const leaders: (BrokerAddress | undefined)[] = [];
    const replicaCounts = reply.array(() => {
      leaders[reply.skip(2).int32()] = brokers.get(reply.int32());
      reply.skip(4); // Leader epoch. The lists are all replicas, those in sync, and those offline.
      const [replicas] = [0, 1, 2].map(() => reply.array(() => reply.int32()));
      return replicas!.length;
    });
    return { ...topic, leaders, replicas: replicaCounts[0] ?? 0 };
  });
  return { clusterId, brokers: [...brokers.values()], controller, topics };
}

export interface TopicConfig extends Outcome {
  readonly name: string;
  readonly values: ReadonlyMap<string, string>;
}

export async function describeConfigs(
  link: Link,
  names: readonly string[],
  keys: readonly string[],
): Promise<TopicConfig[]> {
  const out = new WireWriter();
  out.array(names, (name) =>
    out
      .int8(TOPIC_RESOURCE)
      .string(name)
      .array(keys, (key) => out.string(key)),
  );
  const reply = (await exchange(link, 'DescribeConfigs', out.int8(0))).skip(THROTTLE_BYTES);
  return reply.array(() => ({
    error: errorOf(reply.int16(), reply.string()),
    name: reply.skip(1).string(),
    values: new Map(
      reply.array(() => {
        const entry = [reply.string(), reply.string()] as const;
        reply.skip(3 + 4); // Three flags, and an empty list of synonyms.
        return entry;
      }),
    ),
  }));
}

export interface NewTopic {
  readonly name: string;
  readonly partitions: number;
  readonly replicas?: number;
  readonly config: Readonly<Record<string, string>>;
}

export async function createTopic(
  link: Link,
  { name, partitions, replicas, config }: NewTopic,
): Promise<void> {
  const out = new WireWriter()
    .int32(1)
    .string(name)
    .int32(partitions)
    .int16(replicas ?? NONE)
    .int32(0);
  out.array(Object.entries(config), ([key, value]) => out.string(key).string(value));
  const reply = await exchange(link, 'CreateTopics', out.int32(BROKER_TIMEOUT_MS).int8(0), BROKER_TIMEOUT_MS);
  reply.skip(THROTTLE_BYTES);
  succeeded(reply.array(() => ({ name: reply.string(), error: errorOf(reply.int16(), reply.string()) }))[0]);
}

export async function deleteRecords(link: Link, before: Position): Promise<void> {
  const out = new WireWriter();
  out.partitions([before], ({ offset }) => out.int64(offset)).int32(BROKER_TIMEOUT_MS);
  const reply = (await exchange(link, 'DeleteRecords', out, BROKER_TIMEOUT_MS)).skip(THROTTLE_BYTES);
  succeeded(reply.partitions(() => ({ error: errorOf(reply.skip(8).int16()) }))[0]);
}

export async function deleteGroup(link: Link, group: string): Promise<void> {
  const reply = (await exchange(link, 'DeleteGroups', new WireWriter().int32(1).string(group))).skip(
    THROTTLE_BYTES,
  );
  succeeded(reply.array(() => ({ group: reply.string(), error: errorOf(reply.int16()) }))[0]);
}

/** When one partition is refused, the others fail too. The error thrown is that of the one to blame. */
export async function addPartitions(
  link: Link,
  owner: InTransaction,
  partitions: readonly TopicPartition[],
): Promise<void> {
  const out = new WireWriter()
    .string(owner.transactionalId)
    .int64(Number(owner.producerId))
    .int16(owner.producerEpoch);
  const reply = (
    await exchange(
      link,
      'AddPartitionsToTxn',
      out.partitions(partitions, () => undefined),
    )
  ).skip(THROTTLE_BYTES);
  const codes = reply
    .partitions(() => ({ code: reply.int16() }))
    .map(({ code }) => code)
    .filter((code) => code !== 0);
  if (codes.length > 0)
    throw protocolError(codes.find((code) => code !== OPERATION_NOT_ATTEMPTED) ?? codes[0]!);
}

/** All of a group's offsets. One that an open transaction may change comes as an error. */
export async function stableOffsets(link: Link, group: string): Promise<(Position & Outcome)[]> {
  // No tags in the header; the group; all topics; stable offsets only; no tags in the body.
  const out = new WireWriter().int8(0).compactString(group).int8(0).int8(1).int8(0);
  const reply = (await exchange(link, 'OffsetFetch', out)).skipTags().skip(THROTTLE_BYTES);
  const topics = reply.compactArray(() => {
    const topic = reply.compactString();
    return reply.compactArray(() => {
      const position = { topic, partition: reply.int32(), offset: reply.int64() };
      reply.skip(4).compactString(); // Leader epoch and metadata.
      return { ...position, error: errorOf(reply.int16()) };
    });
  });
  succeeded({ error: errorOf(reply.int16()) });
  return topics.flat();
}

/**
 * The end is the last stable offset, before which every transaction is settled. For a time, the offset is that of
 * the first record that is not older, and -1 if there is none.
 */
export async function listOffsets(
  link: Link,
  partitions: readonly TopicPartition[],
  place: 'start' | 'end' | number,
): Promise<(Position & Outcome)[]> {
  const out = new WireWriter().int32(NONE).int8(READ_COMMITTED);
  out.partitions(partitions, () =>
    out.int32(NONE).int64(place === 'start' ? -2 : place === 'end' ? -1 : place),
  );
  const reply = (await exchange(link, 'ListOffsets', out)).skip(THROTTLE_BYTES);
  return reply.partitions(() => {
    const result = { error: errorOf(reply.int16()), offset: reply.skip(8).int64() };
    reply.skip(4); // Leader epoch.
    return result;
  });
}

export interface AbortedTransaction {
  readonly producerId: number;
  readonly firstOffset: number;
}

export interface FetchedPartition extends TopicPartition, Outcome {
  readonly stableEnd: number;
  readonly start: number;
  readonly aborted: readonly AbortedTransaction[];
  readonly records: Buffer;
}

/** The first partition that has records gets a whole batch, however small `maxBytes` is. */
export async function fetch(
  link: Link,
  positions: readonly Position[],
  maxBytes: number,
  waitMs: number,
): Promise<FetchedPartition[]> {
  const out = new WireWriter().int32(NONE).int32(waitMs).int32(1).int32(maxBytes).int8(READ_COMMITTED);
  out.int32(0).int32(NONE); // No fetch session.
  out.partitions(positions, ({ offset }) => out.int32(NONE).int64(offset).int64(NONE).int32(maxBytes));
  const reply = (await exchange(link, 'Fetch', out.int32(0), waitMs)).skip(THROTTLE_BYTES);
  succeeded({ error: errorOf(reply.int16()) });
  return reply.skip(4).partitions(() => ({
    error: errorOf(reply.int16()),
    stableEnd: reply.skip(8).int64(),
    start: reply.int64(),
    aborted: reply.array(() => ({ producerId: reply.int64(), firstOffset: reply.int64() })),
    records: reply.bytes(),
  }));
}

/** A request holds one batch for each partition. The offsets that come back are those of the first records. */
export async function produce(
  link: Link,
  transactionalId: string | null,
  batches: readonly (TopicPartition & Readonly<{ parts: readonly Buffer[] }>)[],
): Promise<(Position & Outcome)[]> {
  const out = new WireWriter().string(transactionalId).int16(ALL_REPLICAS).int32(BROKER_TIMEOUT_MS);
  out.partitions(batches, ({ parts }) => out.share(parts));
  const reply = await exchange(link, 'Produce', out);
  return reply.partitions(() => {
    const code = reply.int16();
    const offset = reply.int64();
    const [recordProblem] = reply.skip(16).array(() => reply.skip(4).string());
    const problem = reply.string();
    return { offset, error: errorOf(code, recordProblem ?? problem) };
  });
}
