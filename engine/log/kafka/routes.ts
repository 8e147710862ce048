import { LogError, type OffsetRange, type TopicPartition } from '../log.js';
import { topicNameProblem } from '../topic-name.js';
import { addressKey, type Brokers, NotYet } from './brokers.js';
import { errorTypeOf } from './errors.js';
import { gather } from './gather.js';
import type { BrokerAddress } from './internals.js';
import {
  listOffsets,
  type Metadata,
  metadata,
  type Outcome,
  succeeded,
  type TopicMetadata,
} from './requests.js';
import { partitionKey } from './wire.js';

type Ranges = ReadonlyMap<string, OffsetRange & Outcome>;

export function isMissing({ error }: Outcome): boolean {
  return error !== undefined && errorTypeOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION';
}

export function unknownTopic(name: string): LogError {
  return new LogError('unknown_topic', `Topic '${name}' does not exist`);
}

/**
 * Finds partitions' leaders and offsets. Leaders are remembered until a request to one fails: a broker refuses
 * what is not its own, so an old route gives no wrong answer. Each method makes one attempt.
 */
export class Routes {
  private readonly known = new Map<string, TopicMetadata>();
  private readonly rangeRequests = new Map<string, (partition: TopicPartition) => Promise<Ranges>>();
  private readonly askTopic = gather(async (names: readonly string[]) => {
    const { topics } = await this.metadata([...new Set(names)]);
    return new Map(topics.map((topic) => [topic.name, topic]));
  });

  constructor(private readonly brokers: Brokers) {}

  async metadata(names: readonly string[] | null): Promise<Metadata> {
    const answer = await this.brokers.askAny((link) => metadata(link, names));
    if (answer.brokers.length === 0) throw new NotYet('no Kafka broker is ready.');
    this.brokers.discover(answer.brokers);
    return answer;
  }

  /** Always asks. */
  async lookUp(name: string): Promise<TopicMetadata | undefined> {
    if (topicNameProblem(name) !== undefined) return undefined;
    const topic = (await this.askTopic(name)).get(name);
    this.known.delete(name);
    if (topic && isMissing(topic)) return undefined;
    this.known.set(name, succeeded(topic));
    return topic;
  }

  forget(name: string): void {
    this.known.delete(name);
  }

  async leaderOf({ topic, partition }: TopicPartition): Promise<BrokerAddress> {
    const remembered = this.known.get(topic)?.leaders[partition];
    if (remembered !== undefined) return remembered;
    const found = await this.lookUp(topic);
    if (found === undefined) throw unknownTopic(topic);
    if (!(partition in found.leaders)) {
      throw new LogError('unknown_topic', `Topic '${topic}' has no partition ${partition}`);
    }
    const leader = found.leaders[partition];
    if (leader === undefined)
      throw new NotYet(`partition ${partition} of topic '${topic}' has no leader. Bring its brokers back.`);
    return leader;
  }

  async askLeader<Result>(
    of: TopicPartition,
    ask: (leader: BrokerAddress) => Promise<Result>,
  ): Promise<Result> {
    const leader = await this.leaderOf(of);
    try {
      return await ask(leader);
    } catch (error) {
      this.forget(of.topic);
      throw error;
    }
  }

  rangeOf(partition: TopicPartition): Promise<OffsetRange> {
    return this.askLeader(partition, async (leader) => {
      const key = addressKey(leader);
      if (!this.rangeRequests.has(key))
        this.rangeRequests.set(
          key,
          gather((asked) => this.askRanges(leader, asked)),
        );
      const ranges = await this.rangeRequests.get(key)!(partition);
      const { start, end } = succeeded(ranges.get(partitionKey(partition)));
      return { start, end };
    });
  }

  /** By partition number. The number of partitions is asked for each time, as others may change it. */
  async rangesOf(topic: string): Promise<OffsetRange[]> {
    const rangesBy = ({ leaders }: TopicMetadata): Promise<OffsetRange[]> =>
      Promise.all(leaders.map((_, partition) => this.rangeOf({ topic, partition })));
    const remembered = this.known.get(topic);
    const [found, guessed] = await Promise.all([
      this.lookUp(topic),
      remembered && rangesBy(remembered).catch(() => undefined),
    ]);
    if (found === undefined) throw unknownTopic(topic);
    return guessed?.length === found.leaders.length ? guessed : rangesBy(found);
  }

  /** The ends are read first, so that a record which arrives meanwhile is not passed over. */
  async offsetsAt(topic: string, timeMs: number): Promise<number[]> {
    const ranges = await this.rangesOf(topic);
    return Promise.all(
      ranges.map(({ end }, partition) =>
        this.askLeader({ topic, partition }, async (leader) => {
          const [answer] = await listOffsets(
            this.brokers.link(leader, 'lookup'),
            [{ topic, partition }],
            timeMs,
          );
          const { offset } = succeeded(answer);
          return offset < 0 ? end : offset;
        }),
      ),
    );
  }

  private async askRanges(leader: BrokerAddress, asked: readonly TopicPartition[]): Promise<Ranges> {
    // A broker refuses a request that names a partition twice.
    const partitions = [...new Map(asked.map((each) => [partitionKey(each), each])).values()];
    const link = this.brokers.link(leader, 'lookup');
    const [starts, ends] = await Promise.all([
      listOffsets(link, partitions, 'start'),
      listOffsets(link, partitions, 'end'),
    ]);
    const endsByKey = new Map(ends.map((end) => [partitionKey(end), end]));
    return new Map(
      starts.map((start) => {
        const end = endsByKey.get(partitionKey(start))!;
        return [
          partitionKey(start),
          { start: start.offset, end: end.offset, error: start.error ?? end.error },
        ];
      }),
    );
  }
}
