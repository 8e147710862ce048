import { tokenize } from '../../parser/lexer.js';
import { splitStatements } from '../../parser/split.js';
import { Keyword } from '../../parser/tokens.js';
import { copyOf, parseFrame } from '../api/frames.js';
import { asRequestError, fetchJson, RequestError, send } from '../api/http.js';
import { linesOf } from '../api/lines.js';
import { counted } from '../format.js';
import { outputsOf, type Entity } from '../results/entities.js';
import type { Output, QueryOutput } from '../results/outputs.js';
import { RowBuffer } from '../results/row-buffer.js';
import { placeServerError, withEditorPosition, type Mistake } from './mistakes.js';
import type { Session } from './session.js';
import type { Step } from './steps.js';

const MAX_KEPT_QUERIES = 5;

export interface RunOptions {
  readonly session: Session;
  readonly fromBeginning: boolean;
  /** Called for every chunk of rows, so it should be cheap. */
  readonly onChange: () => void;
}

/** One press of Run: its requests in order, up to the first that fails. */
export class Run {
  outputs: Output[] = [];
  isRunning = true;
  private readonly abort = new AbortController();
  private query: QueryOutput | undefined;

  constructor(private readonly options: RunOptions) {}

  stop(): void {
    this.abort.abort();
  }

  /** Resolves with the place of the mistake, if the server named one. */
  async execute(script: string, steps: readonly Step[]): Promise<Mistake | undefined> {
    let current: Step | undefined;
    try {
      for (current of steps) {
        await (current.kind === 'statements' ? this.runStatements(current) : this.runQuery(current));
        this.options.onChange();
      }
      return undefined;
    } catch (failure) {
      if (this.abort.signal.aborted) return void this.reportStop(current);
      if (this.query) this.query.ending ??= 'Failed';
      const error = asRequestError(failure);
      const mistake = current && placeServerError(error.message, current.text, current.start);
      if (mistake) error.message = withEditorPosition(error.message, script, mistake);
      this.outputs.push({ kind: 'failure', error });
      return mistake;
    } finally {
      this.isRunning = false;
      // Closes a response that a failure left half read.
      this.stop();
      this.options.onChange();
    }
  }

  private reportStop(step: Step | undefined): void {
    if (this.query) this.query.ending ??= 'Stopped';
    if (step?.kind !== 'statements') return;
    const text = 'Stopped waiting. The server may still carry the statements out.';
    this.outputs.push({ kind: 'note', tone: 'warning', text });
  }

  private async runStatements({ text }: Step): Promise<void> {
    const { session } = this.options;
    const body = session.requestFor(text);
    const entities = await fetchJson<Entity[]>('/ksql', { body, signal: this.abort.signal });
    session.follow(text);
    this.outputs.push(...entities.flatMap(outputsOf));
    const silent = splitStatements(text).length - entities.length;
    if (silent <= 0) return;
    const noun = entities.length === 0 ? 'statement' : 'other statement';
    this.outputs.push({ kind: 'note', tone: 'success', text: `Ran ${counted(silent, noun)}.` });
  }

  private async runQuery({ kind, text }: Step): Promise<void> {
    const { session, fromBeginning } = this.options;
    const body = session.requestFor(text, fromBeginning ? { 'auto.offset.reset': 'earliest' } : {});
    const response = await send('/query', { body, signal: this.abort.signal });
    if (kind === 'print') await this.readPrint(response);
    else
      await this.readRows(
        response,
        tokenize(text).some(({ tokenType }) => tokenType === Keyword.EMIT),
      );
    if (this.query) this.query.ending ??= 'Finished';
  }

  private async readPrint(response: Response): Promise<void> {
    const { buffer } = this.show(new RowBuffer([{ name: 'Line', type: '' }]), true);
    for await (const lines of linesOf(response)) {
      for (const line of lines) if (line !== '') buffer.add([copyOf(line)], false);
      this.options.onChange();
    }
  }

  private async readRows(response: Response, follows: boolean): Promise<void> {
    const keyColumns = JSON.parse(response.headers.get('Millrace-Row-Key') ?? '[]') as number[];
    let query: QueryOutput | undefined;
    for await (const lines of linesOf(response)) {
      for (const line of lines) {
        const frame = parseFrame(line);
        if (frame?.kind === 'row') query?.buffer.add(frame.cells, frame.tombstone);
        else if (frame?.kind === 'header')
          query = this.show(new RowBuffer(frame.columns, keyColumns), follows);
        else if (frame?.kind === 'error') throw new RequestError(500, frame.message);
        else if (query && frame) query.ending = endingOf(frame.message, follows);
      }
      this.options.onChange();
    }
  }

  /** Only a script's last few results stay, as each may hold many rows. */
  private show(buffer: RowBuffer, follows: boolean): QueryOutput {
    const tooOld = this.outputs.filter(({ kind }) => kind === 'query').at(-MAX_KEPT_QUERIES);
    const text = `A result was dropped. The last ${MAX_KEPT_QUERIES} are kept.`;
    this.query = { kind: 'query', buffer, follows };
    this.outputs = this.outputs.map((each) =>
      each === tooOld ? { kind: 'note', tone: 'warning', text } : each,
    );
    this.outputs.push(this.query);
    this.options.onChange();
    return this.query;
  }
}

function endingOf(finalMessage: string, follows: boolean): string {
  if (finalMessage === 'Limit Reached') return 'Limit reached';
  return follows ? 'Ended by the server' : 'Finished';
}
