import type { ClientQuery } from '../instance-api.js';
import { answersOnce } from '../queries/answers-once.js';
import type { EndlessResponses } from './endless-responses.js';
import { errorBody, reportFailure } from './errors.js';
import type { Frames, Framing } from './framings/framing.js';
import type { ResponseStream } from './response-stream.js';

/** A table's pull query is held back up to this length, so that most take one write. */
const SINGLE_WRITE_CHARS = 64 * 1024;

/**
 * Streams a query's result, reading no more rows than the client takes, or returns it as the route's body if
 * it was held back whole. Throws only while nothing has been sent; a later failure goes into the response.
 */
export async function sendRows(
  query: ClientQuery,
  framing: Framing,
  response: ResponseStream,
  endless: EndlessResponses,
): Promise<Buffer | undefined> {
  const close = (): void => query.rows.close();
  response.onClose(close);
  const forget = query.planned.mode === 'push' ? endless.add(close) : undefined;
  let rest: string;
  try {
    rest = await writeRows(query, await framing.frames(query), response);
  } finally {
    // Freed first, so that a client which has seen the end never finds the query still listed.
    forget?.();
    close();
  }
  if (response.started || response.framePerLine) return void (await response.end(rest));
  void response.reply.type(response.contentType);
  return Buffer.from(rest);
}

/** Returns the end of the response, which is still to be written. */
async function writeRows(query: ClientQuery, frames: Frames, response: ResponseStream): Promise<string> {
  const heldChars = answersOnce(query.planned) ? SINGLE_WRITE_CHARS : 0;
  let pending = frames.start;
  let sentToken: string | undefined;
  const flush = async (): Promise<void> => {
    await response.write(pending);
    pending = '';
  };
  try {
    if (pending.length > heldChars) await flush();
    for await (const rows of query.rows) {
      for (const row of rows) pending += frames.row(row);
      const token = query.continuationToken?.();
      if (token !== undefined && token !== sentToken) pending += frames.token((sentToken = token));
      if (pending.length > heldChars) await flush();
    }
    return pending + frames.end();
  } catch (error) {
    if (!response.started) throw error;
    return pending + frames.fail(errorBody(reportFailure(error, response.reply.request)));
  }
}
