import type { FastifyInstance } from 'fastify';
import { callerOf } from '../../access/caller.js';
import { badRequest, ErrorCode } from '../../api-errors.js';
import { announceRowKey } from '../../console/row-key.js';
import { ApiError, type Instance } from '../../instance-api.js';
import { leaveUntimed } from '../../metrics/request-times.js';
import type { EndlessResponses } from '../endless-responses.js';
import { sendNotFound } from '../errors.js';
import type { Framing } from '../framings/framing.js';
import { bareArray, delimited } from '../framings/plain.js';
import { wrappedProtobuf } from '../framings/protobuf.js';
import { wrapped } from '../framings/wrapped.js';
import { chooseMediaType, DELIMITED, JSON_TYPE, PROTOBUF, V1 } from '../media-types.js';
import { RequestBody } from '../request-body.js';
import { ResponseStream } from '../response-stream.js';
import { sendPrint } from '../send-print.js';
import { sendRows } from '../send-rows.js';

interface QueryRoute {
  readonly path: string;
  readonly sqlField: 'ksql' | 'sql';
  readonly withoutAccept: Framing;
  /** By media type. The first answers a wildcard. */
  readonly framings: Readonly<Record<string, Framing>>;
  /** The framings whose clients also read the plain lines of a PRINT. */
  readonly printsFor: readonly Framing[];
}

const ROUTES: readonly QueryRoute[] = [
  {
    path: '/query',
    sqlField: 'ksql',
    withoutAccept: wrapped,
    framings: { [DELIMITED]: delimited, [V1]: wrapped, [JSON_TYPE]: wrapped, [PROTOBUF]: wrappedProtobuf },
    printsFor: [delimited, wrapped],
  },
  {
    path: '/query-stream',
    sqlField: 'sql',
    withoutAccept: delimited,
    framings: { [DELIMITED]: delimited, [JSON_TYPE]: bareArray, [V1]: wrapped, [PROTOBUF]: wrappedProtobuf },
    printsFor: [delimited],
  },
];

export function addQueryRoutes(app: FastifyInstance, instance: Instance, endless: EndlessResponses): void {
  for (const { path, sqlField, withoutAccept, framings, printsFor } of ROUTES) {
    const offers = Object.keys(framings);
    app.post(path, async (request, reply) => {
      const { accept } = request.headers;
      const framing = accept ? framings[chooseMediaType(accept, offers) ?? ''] : withoutAccept;
      if (framing === undefined) return sendNotFound(reply);
      const statement = new RequestBody(request.body).statementRequest(sqlField);
      const query = await instance.query({ ...statement, caller: callerOf(request) });
      if (query.kind === 'print' || query.planned.mode === 'push') leaveUntimed(reply);
      if (query.kind === 'select') announceRowKey(reply, query.planned);
      // Some clients that name this type parse each HTTP/2 frame as one JSON value.
      const framePerLine = accept === DELIMITED;
      const response = new ResponseStream(reply, { contentType: framing.contentType, framePerLine });
      if (query.kind === 'select') return sendRows(query, framing, response, endless);
      if (printsFor.includes(framing)) return sendPrint(query, framing === wrapped, response, endless);
      query.close();
      throw new ApiError(ErrorCode.notAcceptable, `PRINT answers in lines of text. Accept ${DELIMITED}.`);
    });
  }

  app.post('/close-query', (request, reply) => {
    const id = new RequestBody(request.body).string('queryId');
    if (!instance.closeQuery(id, callerOf(request)))
      throw badRequest(`No open query has the id ${id}. It may have ended already.`);
    return reply.send();
  });
}
