import { InsertError, type Client, type NewRow } from '../../client/index.js';
import { quoteName } from '../../engine/types/sql-type.js';
import { FileProblem, type Place } from './problems.js';
import type { Batch } from './row-converter.js';

/** How far a load got. */
export interface Outcome {
  readonly stored: number;
  /** The number in the file of the last row that is known to be stored. */
  readonly lastRow: number | undefined;
  /** The rows after it that were sent and got no answer. */
  readonly unconfirmed: number;
  readonly failure?: unknown;
}

/** The places of the rows that have been sent, back to the last one that is confirmed. */
class RowsInFlight {
  private readonly batches: Omit<Batch, 'rows'>[] = [];
  private forgotten = 0;

  add({ lines, rowNumbers }: Batch): void {
    this.batches.push({ lines, rowNumbers });
  }

  confirm(stored: number): void {
    while (this.batches.length > 0 && this.forgotten + this.batches[0]!.lines.length < stored) {
      this.forgotten += this.batches.shift()!.lines.length;
    }
  }

  placeOf(index: number): Place | undefined {
    let at = index - this.forgotten;
    for (const { lines, rowNumbers } of this.batches) {
      if (at >= 0 && at < lines.length) return { line: lines[at]!, row: rowNumbers[at] };
      at -= lines.length;
    }
    return undefined;
  }
}

/** Never throws. When the batches fail, it still waits for the server to confirm those before. */
export async function sendRows(
  client: Client,
  target: string,
  batches: AsyncIterable<Batch>,
  onProgress: (stored: number) => void,
): Promise<Outcome> {
  const inFlight = new RowsInFlight();
  let [sent, stored] = [0, 0];
  let failure: unknown;
  async function* rows(): AsyncGenerator<NewRow> {
    try {
      for await (const batch of batches) {
        inFlight.add(batch);
        for (const row of batch.rows) {
          sent++;
          yield row;
        }
      }
    } catch (error) {
      failure = error;
    }
  }
  const outcome = (unconfirmed: number, cause: unknown): Outcome => {
    return { stored, lastRow: inFlight.placeOf(stored - 1)?.row, unconfirmed, failure: cause };
  };
  try {
    await client.insert(quoteName(target), rows(), {
      onProgress(count) {
        inFlight.confirm((stored = count));
        onProgress(count);
      },
    });
    return outcome(0, failure);
  } catch (error) {
    if (!(error instanceof InsertError)) return outcome(sent - stored, error);
    stored = error.stored;
    // A fault of the server's own may have come after it wrote the rows.
    const unconfirmed = error.status === 500 ? sent - stored : 0;
    const refusal = `The server refused the row: ${error.message.replace(/\.?$/, '.')}`;
    return outcome(unconfirmed, new FileProblem(refusal, inFlight.placeOf(stored)));
  }
}
