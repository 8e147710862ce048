import type { FastifyRequest } from 'fastify';
import { WebSocketServer, type WebSocket } from 'ws';
import { callerOf } from '../access/caller.js';
import { badRequest, ErrorCode } from '../api-errors.js';
import { fieldsOfResult } from '../entities/schemas.js';
import type { ApiError, ClientPrint, ClientQuery, Instance, StatementRequest } from '../instance-api.js';
import type { EndlessResponses } from './endless-responses.js';
import { reportFailure } from './errors.js';
import { rowWriter } from './json-values.js';
import { RequestBody } from './request-body.js';
import type { Upgrade } from './upgrade.js';

/** From RFC 6455 and its registry. */
const CloseCode = { normal: 1000, badRequest: 1003, failure: 1011, tryLater: 1013 } as const;
const MAX_REASON_BYTES = 123;
/** Clients have nothing to send. */
const MAX_INCOMING_BYTES = 1024;

const handshakes = new WebSocketServer({
  noServer: true,
  clientTracking: false,
  maxPayload: MAX_INCOMING_BYTES,
});

/** Completes the handshake, and runs the query of the request's URL over the WebSocket. */
export function acceptQuerySocket(
  request: FastifyRequest,
  { socket, head }: Upgrade,
  instance: Instance,
  endless: EndlessResponses,
): void {
  handshakes.handleUpgrade(request.raw, socket, head, (client) => {
    // The library itself closes the connection after a fault of the client's.
    client.on('error', (error) => request.log.debug({ err: error }, 'A WebSocket failed'));
    const run = async (): Promise<void> =>
      sendResult(
        await instance.query({ ...statementOf(request), caller: callerOf(request) }),
        client,
        endless,
      );
    run().then(
      () => finish(client, CloseCode.normal, 'done'),
      (error: unknown) => {
        const failure = reportFailure(error, request);
        finish(client, closeCodeOf(failure), failure.message);
      },
    );
  });
}

function statementOf({ query }: FastifyRequest): StatementRequest {
  const { request, version = '1' } = query as Readonly<Record<string, unknown>>;
  if (version !== '1') throw badRequest('The parameter "version" must be 1.');
  if (typeof request !== 'string') {
    throw badRequest('The URL needs one parameter "request", with the JSON that /query takes as its body.');
  }
  return new RequestBody(Buffer.from(request)).statementRequest('ksql');
}

async function sendResult(
  query: ClientQuery | ClientPrint,
  client: WebSocket,
  endless: EndlessResponses,
): Promise<void> {
  const close = (): void => (query.kind === 'print' ? query : query.rows).close();
  const forget = query.kind === 'print' || query.planned.mode === 'push' ? endless.add(close) : undefined;
  client.once('close', close);
  try {
    for await (const messages of query.kind === 'print' ? query.lines : messagesOf(query)) {
      if (client.readyState !== client.OPEN) return;
      await sendAll(client, messages);
    }
  } finally {
    forget?.();
    close();
  }
}

async function* messagesOf({ planned: { columns }, rows }: ClientQuery): AsyncGenerator<readonly string[]> {
  const writeRow = rowWriter(columns);
  yield [JSON.stringify(fieldsOfResult(columns))];
  for await (const chunk of rows) {
    yield chunk.filter((row) => !row.tombstone).map((row) => `{"row":{"columns":${writeRow(row.values)}}}`);
  }
}

/** Resolves when the last message has left, or cannot. */
function sendAll(client: WebSocket, messages: readonly string[]): Promise<void> {
  return new Promise((resolve) => {
    const last = messages.length - 1;
    if (last < 0) resolve();
    messages.forEach((message, index) => client.send(message, index === last ? () => resolve() : undefined));
  });
}

function closeCodeOf({ code, status }: ApiError): number {
  if (status === 503 || status === 429 || code === ErrorCode.tooManyPushQueries) return CloseCode.tryLater;
  return status < 500 ? CloseCode.badRequest : CloseCode.failure;
}

/** A close frame holds little text, so a last message carries the whole reason, even that of a normal end. */
function finish(client: WebSocket, code: number, reason: string): void {
  client.send(JSON.stringify({ error: reason }));
  const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(MAX_REASON_BYTES));
  client.close(code, reason.slice(0, read));
}
