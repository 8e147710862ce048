import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Change } from '../../client/index.js';
import { rowPrinter } from './output/rows.js';
import { counted } from './output/text.js';
import type { Session } from './session.js';

interface Outcome {
  readonly count: number;
  /** Why the shell ended the query, if it did. */
  readonly cut?: string;
}

/** The lines of a PRINT that hold a record. The others tell of formats. */
const RECORD_LINE = /^rowtime: /;
/** Rows that have already arrived must not keep Ctrl-C waiting. */
const ROWS_PER_TURN = 250;
const TIMED_OUT = 'ended by --query-timeout';

/** Shows rows as they come, until the query ends, reaches a limit of the flags, or the signal aborts. */
export async function runSelect(text: string, session: Session, signal: AbortSignal): Promise<void> {
  await session.settle?.(signal);
  const query = await session.client.query(text, session.requestOptions(signal));
  const printer = rowPrinter(query.columns, session.output);
  const show = (change: Change): boolean => {
    printer.add(change);
    return true;
  };
  const outcome = await follow(query.changes(), show, () => query.close(), session, signal).finally(() =>
    printer.end(),
  );
  report(outcome, 'row', session);
}

export async function runPrint(text: string, session: Session, signal: AbortSignal): Promise<void> {
  await session.settle?.(signal);
  const { output } = session;
  const closer = new AbortController();
  const close = (): void => closer.abort();
  const show = (line: string): boolean => {
    if (output.format === 'JSON') output.line(JSON.stringify(line));
    else output.line(line);
    return RECORD_LINE.test(line);
  };
  const lines = session.client.print(text, session.requestOptions(closer.signal));
  report(await follow(lines, show, close, session, signal), 'record', session);
}

/** `show` returns whether the item counts. */
async function follow<Item>(
  items: AsyncIterable<Item>,
  show: (item: Item) => boolean,
  close: () => void,
  { flags: { queryRowLimit, queryTimeout }, output }: Session,
  signal: AbortSignal,
): Promise<Outcome> {
  let count = 0;
  let cut: string | undefined;
  const stop = (reason: string): void => {
    cut ??= reason;
    close();
  };
  const interrupt = (): void => stop('stopped');
  const timer = queryTimeout && setTimeout(() => stop(TIMED_OUT), queryTimeout);
  signal.addEventListener('abort', interrupt);
  try {
    signal.throwIfAborted();
    for await (const item of items) {
      if (show(item) && ++count === queryRowLimit) stop('ended by --query-row-limit');
      if (count % ROWS_PER_TURN === 0) await nextTurn();
      if (cut !== undefined) break;
      await output.backlog(signal);
    }
  } catch (error) {
    if (cut === undefined) throw error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', interrupt);
  }
  return { count, cut };
}

function report({ count, cut }: Outcome, noun: string, { output }: Session): void {
  // JSON and CSV have no footer, but a result that a timeout may have cut short must not pass for a whole one.
  if (output.format !== 'TABULAR' && cut !== TIMED_OUT) return;
  output.note(`(${counted(count, noun)}${cut === undefined ? '' : `, ${cut}`})`);
  output.gap();
}
