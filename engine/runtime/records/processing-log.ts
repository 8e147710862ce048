import type { Log, PartitionWrite } from '../../log/log.js';
import { DataError } from '../../types/errors.js';
import { processingLogTopic } from '../../types/service.js';
import { booleanSetting, type Settings } from '../../types/settings.js';
import type { Field } from '../../types/sql-type.js';
import { formatValue } from '../../types/text.js';
import type { Row } from '../../types/value.js';
import type { DeadLetters } from './dead-letters.js';
import type { RecordOutput } from './record-output.js';

/** In the order of their type numbers. */
const KINDS = [
  'deserializationError',
  'recordProcessingError',
  'productionError',
  'serializationError',
  'kafkaStreamsThreadError',
] as const;

const NO_DETAILS = Object.fromEntries(KINDS.map((kind) => [kind, null]));

type Details = Readonly<{ errorMessage: string } & Record<string, unknown>>;

export interface FaultySide {
  readonly topic: string;
  readonly target: 'key' | 'value';
}

/** Writes what went wrong with records among a task's output, so that it is committed with the rest. */
export class ProcessingLog {
  /** Entries since the owner last reset it, written or not. */
  count = 0;
  /** Told of every entry, muted or not. */
  deadLetters: DeadLetters | undefined;
  private readonly topic: string;
  private readonly includesRows: boolean;

  /** `muted` is for a query that the processing log feeds, whose entries would come back to it. */
  constructor(
    public queryId: string,
    settings: Settings,
    private readonly output: RecordOutput,
    private readonly muted: boolean,
  ) {
    this.topic = processingLogTopic(settings);
    this.includesRows = booleanSetting(settings, 'ksql.logging.processing.rows.include', false);
  }

  undecodable(step: string, { topic, target }: FaultySide, errorMessage: string, bytes: Buffer): void {
    const recordB64 = this.includesRows ? bytes.toString('base64') : null;
    this.write(step, 'deserializationError', { target, errorMessage, recordB64, cause: [], topic });
  }

  unprocessable(step: string, errorMessage: string, row: Row | null, fields: readonly Field[]): void {
    this.write(step, 'recordProcessingError', { errorMessage, record: this.spell(row, fields), cause: [] });
  }

  unencodable(
    step: string,
    side: FaultySide,
    errorMessage: string,
    row: Row | null,
    fields: readonly Field[],
  ): void {
    const { topic, target } = side;
    const record = this.spell(row, fields);
    this.write(step, 'serializationError', { target, errorMessage, record, cause: [], topic });
  }

  taskFailed(stage: string, threadName: string, errorMessage: string): void {
    this.write(stage, 'kafkaStreamsThreadError', { errorMessage, threadName, cause: [] });
  }

  /** Empties the output. The entries are left out unless their topic exists. */
  async takeOutput(log: Log): Promise<readonly PartitionWrite[]> {
    const writes = this.output.take();
    const others = writes.filter((write) => write.topic !== this.topic);
    return others.length < writes.length && (await log.describeTopic(this.topic)) ? writes : others;
  }

  /** For a query that makes no commits. */
  async append(log: Log): Promise<void> {
    if (this.count === 0) return;
    this.count = 0;
    const writes = await this.takeOutput(log);
    if (writes.length > 0) await log.append(writes);
  }

  private write(step: string, kind: (typeof KINDS)[number], details: Details): void {
    this.count++;
    this.deadLetters?.send(details.errorMessage);
    if (this.muted) return;
    const time = Date.now();
    const message = { type: KINDS.indexOf(kind), ...NO_DETAILS, [kind]: details };
    const entry = { logger: `processing.${this.queryId}.${step}`, level: 'ERROR', time, message };
    const bytes = Buffer.from(JSON.stringify(entry));
    this.output.topic(this.topic).add(0, time, bytes, -1, bytes.length, null);
  }

  /** A JSON array with the text of each column. */
  private spell(row: Row | null, fields: readonly Field[]): string | null {
    if (!this.includesRows || row === null) return null;
    try {
      return JSON.stringify(
        fields.map(({ type }, index) =>
          (row[index] ?? null) === null ? null : formatValue(row[index]!, type),
        ),
      );
    } catch (error) {
      // The very value that is being reported may have no text.
      if (error instanceof DataError) return null;
      throw error;
    }
  }
}
