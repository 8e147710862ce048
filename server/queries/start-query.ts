import { planSelect } from '../../engine/planner/planner.js';
import type { ResultStream, Resumption } from '../../engine/runtime/engine-api.js';
import { booleanSetting } from '../../engine/types/settings.js';
import { SqlError } from '../../parser/errors.js';
import { ErrorCode, stopping } from '../api-errors.js';
import { ApiError, type ClientPrint, type ClientQuery, type StatementRequest } from '../instance-api.js';
import type { Services } from '../services.js';
import { Sandbox } from '../statements/sandbox.js';
import { parseRequest, statementError, type ParsedStatement } from '../statements/script.js';
import { answersOnce } from './answers-once.js';
import { lookupOf, type Lookup } from './known-lookups.js';
import type { OpenQuery } from './open-queries.js';
import { startPrint } from './print/start-print.js';
import { withPullStores, type Planning } from './pull-stores.js';
import { queryIdFor } from './query-id.js';
import { withCloseHook } from './result-streams.js';
import { encodeToken, scalableStart } from './scalable-push.js';

export async function startQuery(
  services: Services,
  request: StatementRequest,
): Promise<ClientQuery | ClientPrint> {
  const lookup = lookupOf(request);
  const planned = lookup && services.lookups.find(lookup, services.commands.state.lastCommand);
  if (planned === undefined) return planAndStart(services, request, lookup);
  const id = queryIdFor(planned, false);
  try {
    const open = { id, planned, statementText: request.sql, owner: request.caller?.id };
    return { kind: 'select', id, planned, rows: await openPull(open, services) };
  } catch (error) {
    throw statementError(
      onlyStatement(await parseRequest(request, services.plainSettings), request.sql),
      error,
    );
  }
}

async function planAndStart(
  services: Services,
  request: StatementRequest,
  lookup: Lookup | undefined,
): Promise<ClientQuery | ClientPrint> {
  const { commands, settings } = services;
  const basis = commands.state.lastCommand;
  let parsed = onlyStatement(await parseRequest(request, services.plainSettings), request.sql);
  let staleness: string | undefined;
  const catchUp = async (): Promise<void> => {
    staleness = await commands.tryCatchUp(settings.limit('ksql.server.command.response.timeout.ms'));
    if (commands.state.lastCommand !== basis)
      parsed = onlyStatement(await parseRequest(request, services.plainSettings), request.sql);
  };
  try {
    // A table's pull query is the hot path, so it reads the command log only before it is refused.
    const early = await plan(parsed, services).catch((error: unknown) => {
      if (!(error instanceof SqlError)) throw error;
    });
    if (early?.planned.mode !== 'tablePull') await catchUp();
    if (parsed.statement.kind === 'print') return await startPrint(parsed.statement, services);
    const isCurrent = early !== undefined && commands.state.lastCommand === basis;
    const planAgain = (): Promise<Planning> => plan(parsed, services);
    const planning = await withPullStores(isCurrent ? early : await planAgain(), planAgain, services);
    const started = await startSelect(planning, parsed, request, services);
    if (lookup && commands.state.lastCommand === basis)
      services.lookups.learn(lookup, parsed, planning.planned, basis);
    return started;
  } catch (error) {
    const failure = statementError(parsed, error);
    if (staleness !== undefined && failure instanceof ApiError) failure.message += `\n${staleness}`;
    throw failure;
  }
}

async function plan(parsed: ParsedStatement, services: Services): Promise<Planning> {
  if (parsed.statement.kind !== 'query')
    throw new SqlError('This route runs only SELECT and PRINT', { hint: 'Send other statements to /ksql.' });
  const context = new Sandbox(services, services.topics).contextFor(parsed);
  return { planned: await planSelect(parsed.statement, context), context };
}

async function startSelect(
  { planned, context }: Planning,
  parsed: ParsedStatement,
  request: StatementRequest,
  services: Services,
): Promise<ClientQuery> {
  const start = await scalableStart(planned, context, request, services.engine);
  if (services.isClosing()) throw stopping();
  const id = queryIdFor(planned, start !== undefined);
  const tracked =
    start !== undefined &&
    booleanSetting(context.settings, 'ksql.query.push.v2.continuation.tokens.enabled', false);
  const open = { id, planned, statementText: parsed.text, owner: request.caller?.id };
  const rows = await (planned.mode === 'push'
    ? openPush(open, start && { start, tracked }, services)
    : openPull(open, services));
  const started: ClientQuery = { kind: 'select', id, planned, rows };
  return tracked
    ? { ...started, continuationToken: () => rows.positions && encodeToken(rows.positions) }
    : started;
}

function openPush(
  query: OpenQuery,
  resumption: Resumption | undefined,
  { engine, openQueries }: Services,
): Promise<ResultStream> {
  return openQueries.open(query, () => engine.select(query.id, query.planned.plan, 'push', resumption));
}

async function openPull(
  query: OpenQuery,
  { engine, openQueries, pullLimits }: Services,
): Promise<ResultStream> {
  const release = pullLimits.admit();
  const start = (): Promise<ResultStream> => engine.select(query.id, query.planned.plan, 'pull');
  try {
    const rows = await (answersOnce(query.planned) ? start() : openQueries.open(query, start));
    return withCloseHook(rows, release);
  } catch (error) {
    release();
    throw error;
  }
}

function onlyStatement([first, second]: readonly ParsedStatement[], sql: string): ParsedStatement {
  if (first === undefined) {
    const cause = new SqlError('The request holds no statement. Send one SELECT or PRINT.');
    throw new ApiError(ErrorCode.badStatement, cause.message, sql, { cause });
  }
  if (second === undefined) return first;
  const mistake = new SqlError('A query request takes exactly one statement', {
    hint: "Send other statements to /ksql, and put settings in the request's properties.",
  });
  throw statementError(second, mistake);
}
