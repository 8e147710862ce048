import type { Readable } from 'node:stream';
import type { Client } from '../../client/index.js';
import { UsageError } from '../../engine/types/errors.js';
import { formatName } from '../../parser/quoting.js';
import { createStatement } from './create-statement.js';
import { describeFailure } from './failure-report.js';
import type { LoadOptions } from './options.js';
import { countOf, describeProblem, type BadRow } from './problems.js';
import { withRereadable, type Input } from './read/input.js';
import { openRows, type RowSource } from './read/open-rows.js';
import { RowConverter, type Batch } from './row-converter.js';
import { sendRows, type Outcome } from './send.js';
import { findTarget, hasTopic, type Target } from './target.js';
import type { Terminal } from './terminal.js';
import { Spelling } from './values/spelling.js';

const NOTHING_SENT: Outcome = { stored: 0, lastRow: undefined, unconfirmed: 0 };

/** One run of `millrace load`. */
export class Load {
  private stream: Readable | undefined;
  /** Shared by all readings of the file, so that each knows what the earlier ones learnt. */
  private spelling: Spelling | undefined;
  private isCreated = false;
  private skipped = 0;

  /** `interrupt` ends the reading. The rows that were sent are still confirmed. */
  constructor(
    private readonly client: Client,
    private readonly name: string,
    private readonly options: LoadOptions,
    private readonly terminal: Terminal,
    private readonly interrupt: AbortSignal,
  ) {}

  /** Reports how it went, and returns whether it succeeded. */
  async run(input: Input): Promise<boolean> {
    const { terminal, options } = this;
    let outcome = await this.findOrCreate(input).catch((failure: unknown) => ({ ...NOTHING_SENT, failure }));
    this.stream?.destroy();
    terminal.stopProgress();
    if (outcome.failure === undefined) return true;
    if (this.interrupt.aborted) outcome = { ...outcome, failure: 'The load was interrupted.' };
    const state = { created: this.isCreated, learntFlags: this.spelling?.learntFlags ?? [] };
    terminal.report('error', describeFailure(input.name, outcome, options, state));
    return false;
  }

  private async findOrCreate(input: Input): Promise<Outcome> {
    const target = await findTarget(this.client, this.name);
    const name = formatName(this.name);
    if (this.options.create) {
      if (target !== undefined)
        throw new UsageError(`${name} exists already`, 'Leave out --create to add rows to it.');
      return withRereadable(input, this.interrupt, (file) => this.createAndLoad(file));
    }
    if (target === undefined) {
      throw new UsageError(
        `There is no stream or table named ${name}`,
        '--create makes one that fits the file.',
      );
    }
    return this.options.dryRun ? this.dryRun(input, target) : this.load(input, target);
  }

  private async createAndLoad(input: Input): Promise<Outcome> {
    const { client, options } = this;
    const topicExists = await hasTopic(client, options.topic ?? this.name);
    if (topicExists && options.topic === undefined) {
      throw new UsageError(
        `The topic ${this.name} exists already, and its records would be rows too`,
        `Give --topic with a new name, or --topic ${this.name} to use it.`,
      );
    }
    // The SQL parser comes with this, and takes a moment to load.
    const { inferTarget } = await import('./infer/infer-target.js');
    const { batches, spelling } = await this.open('Inferring', input, undefined);
    const target = await inferTarget(this.name, batches, spelling, options);
    const statement = createStatement(target, {
      ...options,
      partitions: options.partitions ?? (topicExists ? undefined : 1),
    });
    if (options.dryRun) {
      this.terminal.result(statement);
      return this.dryRun(input, target);
    }
    // Inferred types fit every row, but what these flags ask for may not.
    if ((options.key ?? options.timestamp ?? options.type) && !options.skipBadRows)
      await this.check(input, target);
    await client.execute(statement);
    this.isCreated = true;
    this.terminal.result(statement);
    return this.load(input, target);
  }

  private async load(input: Input, target: Target): Promise<Outcome> {
    const batches = await this.convert('Loading', input, target);
    const outcome = await sendRows(this.client, target.name, batches, (rows) =>
      this.terminal.showStored(rows),
    );
    if (outcome.failure === undefined) this.summarise('Loaded', outcome.stored);
    return outcome;
  }

  private async dryRun(input: Input, target: Target): Promise<Outcome> {
    this.summarise('Would load', await this.check(input, target));
    return NOTHING_SENT;
  }

  private async check(input: Input, target: Target): Promise<number> {
    let count = 0;
    for await (const { rows } of await this.convert('Checking', input, target)) count += rows.length;
    return count;
  }

  private summarise(verb: string, rows: number): void {
    const skipped = this.skipped > 0 ? `, without ${countOf(this.skipped, 'bad row')}` : '';
    this.terminal.result(`${verb} ${countOf(rows, 'row')} into ${formatName(this.name)}${skipped}.`);
  }

  private async convert(activity: string, input: Input, target: Target): Promise<AsyncIterable<Batch>> {
    // A file must be cut in the same way as when its columns were inferred.
    const columns = this.options.create ? undefined : target.columns.map(({ name }) => name);
    const { batches, spelling } = await this.open(activity, input, columns);
    const skip = (bad: BadRow): void => {
      this.skipped++;
      this.terminal.report('skipped', describeProblem(input.name, bad));
    };
    return new RowConverter(target, spelling, this.options.skipBadRows ? skip : undefined).convert(batches);
  }

  private async open(
    activity: string,
    input: Input,
    columns: readonly string[] | undefined,
  ): Promise<{ batches: RowSource['batches']; spelling: Spelling }> {
    const { terminal, options } = this;
    const note = (message: string): void => terminal.warn(message);
    terminal.startProgress(activity, input.bytes);
    this.stream = input.open();
    const context = { columns, note, onBytes: (bytes: number) => terminal.showBytes(bytes) };
    const { delimiter, batches } = await openRows(input, this.stream, options, context);
    return { batches, spelling: (this.spelling ??= new Spelling(options, delimiter, note)) };
  }
}
