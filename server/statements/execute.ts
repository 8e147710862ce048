import { setImmediate as nextTurn } from 'node:timers/promises';
import { insertScale } from '../../engine/planner/statements/insert-values.js';
import type { InsertedRow } from '../../engine/runtime/engine-api.js';
import { messageOf } from '../../engine/types/errors.js';
import { SqlError } from '../../parser/errors.js';
import { mayRun } from '../access/statement-rights.js';
import { asApiError, ErrorCode, stopping } from '../api-errors.js';
import { successOf } from '../commands/command-state.js';
import { Overtaken, type CommandRequest, type Turn } from '../commands/turn.js';
import { maskStatement } from '../secrets/masking.js';
import { guardedInsert } from '../inserts/guarded-insert.js';
import { ApiError, type Entity, type StatementRequest } from '../instance-api.js';
import type { Services } from '../services.js';
import type { Action, EntityBody } from './action.js';
import { awaitAssertion, type Assertion } from './assertions.js';
import { isCommand, prepare } from './prepare.js';
import { Sandbox } from './sandbox.js';
import { endsTurn, parseRequest, statementError, type ParsedStatement } from './script.js';

interface Prepared {
  /** Among the request's statements. */
  readonly index: number;
  readonly text: string;
  readonly action: Action;
}

/** A request, and what it has done so far. */
interface Progress {
  readonly statements: readonly ParsedStatement[];
  readonly node: string;
  readonly entities: Entity[];
  /** How many of the statements are done. */
  done: number;
  tookEffect: boolean;
  /** What the check of the statements that are left had to wait for, once others had taken effect. */
  interruption?: 'assertion' | 'node';
}

/** The assertion at which a run of statements has stopped. */
type Stop = Omit<Prepared, 'action'> & Readonly<{ assertion: Assertion }>;

const EARLIER = 'The statements before it took effect.';

/**
 * Checks every statement against a sandbox, and only then runs them, in order. An ASSERT that has to wait
 * splits the request: what follows may need what it waits for, and so is checked only once it holds.
 */
export async function executeRequest(services: Services, request: StatementRequest): Promise<Entity[]> {
  const { commands, settings, plainSettings } = services;
  let statements = await permittedStatements(services, request);
  let staleness: string | undefined;
  if (statements.some(writesCommand) || statements.some(writesRow)) await commands.catchUp();
  else staleness = await commands.tryCatchUp(settings.limit('ksql.server.command.response.timeout.ms'));
  if (services.plainSettings !== plainSettings) statements = await permittedStatements(services, request);
  const node = request.node ?? 'localhost:8088';
  try {
    const entities = await runRequest(services, {
      statements,
      node,
      entities: [],
      done: 0,
      tookEffect: false,
    });
    if (staleness === undefined) return entities;
    const warning = { message: `The answer may be out of date. ${staleness}` };
    return entities.map((entity) => ({ ...entity, warnings: [...entity.warnings, warning] }));
  } catch (error) {
    if (staleness !== undefined && error instanceof ApiError) error.message += `\n${staleness}`;
    throw error;
  }
}

async function runRequest(services: Services, progress: Progress): Promise<Entity[]> {
  for (;;) {
    const stop = await runUnderLock(services, progress).catch((error: unknown) => {
      throw withPartialEffect(error, progress);
    });
    if (stop === undefined) return progress.entities;
    const { assertion } = stop;
    const problem = await awaitAssertion(assertion, services);
    if (problem !== undefined) {
      const message = `The assertion failed after ${assertion.timeoutMs} ms. ${problem}.`;
      throw new ApiError(ErrorCode.assertionFailed, progress.tookEffect ? `${message} ${EARLIER}` : message);
    }
    progress.entities.push(entityOf(stop.text, assertion.entity));
    progress.done = stop.index + 1;
    progress.interruption = 'assertion';
    // What it waited for may be the work of a statement on another node.
    await services.commands.tryCatchUp(services.settings.limit('ksql.server.command.response.timeout.ms'));
  }
}

/** For a failure between two runs of statements. */
function withPartialEffect(error: unknown, { tookEffect, interruption, done }: Progress): unknown {
  if (!tookEffect || interruption === undefined) return error;
  const { code, message, statementText, cause } = asApiError(error);
  const effect =
    interruption === 'assertion'
      ? '\nThe statements before the last ASSERT that waited took effect.'
      : `\nAnother node ran a statement in the middle of this request. The request took effect up to and including its statement ${done}, and no further.`;
  return new ApiError(code, message + effect, statementText, { cause });
}

function writesCommand({ statement }: ParsedStatement): boolean {
  return isCommand(statement) || statement.kind === 'alterSystem';
}

function writesRow({ statement }: ParsedStatement): boolean {
  return statement.kind === 'insertValues' || statement.kind === 'deleteRows';
}

/** Decides on the parsed statements, so a variable can hide nothing. */
async function permittedStatements(
  services: Services,
  request: StatementRequest,
): Promise<ParsedStatement[]> {
  const statements = await parseRequest(request, services.plainSettings);
  refuseQueries(statements);
  const barred = statements.find(({ statement }) => !mayRun(request.caller, statement, services.openQueries));
  if (barred === undefined) return statements;
  const mistake = new SqlError('This statement needs an admin, and these credentials are read-only', {
    hint: 'They may run SELECT, PRINT, SHOW, DESCRIBE, EXPLAIN and ASSERT, and end their own push queries.',
  });
  throw statementError(barred, mistake, ErrorCode.forbidden);
}

function refuseQueries(statements: readonly ParsedStatement[]): void {
  const query = statements.find(({ statement }) => statement.kind === 'query' || statement.kind === 'print');
  if (query === undefined) return;
  const word = query.statement.kind === 'query' ? 'SELECT' : 'PRINT';
  const mistake = new SqlError(`/ksql does not run ${word}`, {
    hint: 'Send it by itself to /query or /query-stream.',
  });
  throw statementError(query, mistake, ErrorCode.queryOnStatementRoute);
}

function runUnderLock(services: Services, progress: Progress): Promise<Stop | undefined> {
  const { commands, engine, lock, topics } = services;
  const left = progress.statements.slice(progress.done);
  const work = async (turn?: Turn): Promise<Stop | undefined> => {
    if (services.isClosing()) throw stopping();
    const basis = commands.state.lastRecord;
    const sandbox = new Sandbox(services, left.every(writesRow) ? topics : engine.log);
    const prepared = await prepareAll(services, sandbox, progress);
    if (prepared.some(({ action }) => action.kind === 'command')) await turn?.claim();
    progress.interruption = undefined;
    return runAll(services, prepared, progress, turn ?? { basis });
  };
  // The lock and the turn are held from the first check to the last effect, so what was checked is what runs.
  if (left.some(writesCommand)) return lock.exclusive(() => commands.takeTurn(work));
  return left.some(writesRow) ? lock.shared(() => work()) : work();
}

/** Ends early with an assertion that does not hold yet. */
async function prepareAll(
  services: Services,
  sandbox: Sandbox,
  { statements, done, node }: Progress,
): Promise<Prepared[]> {
  const prepared: Prepared[] = [];
  const weigh = insertScale();
  for (let index = done; index < statements.length; index++) {
    const parsed = statements[index]!;
    try {
      const action = await prepare({ services, sandbox, parsed, node });
      if (action?.kind === 'insert') action.rows.forEach(weigh);
      if (action !== undefined) prepared.push({ index, text: maskStatement(parsed.text), action });
      if (action?.kind === 'assert' && !action.expected) break;
    } catch (error) {
      throw statementError(parsed, error);
    }
    if (endsTurn(index)) await nextTurn();
  }
  return prepared;
}

/** Statements without a command need no turn, only the record as of which they were checked. */
async function runAll(
  services: Services,
  prepared: readonly Prepared[],
  progress: Progress,
  turn: Pick<Turn, 'basis'> & Partial<Pick<Turn, 'run'>>,
): Promise<Stop | undefined> {
  let rows: InsertedRow[] = [];
  let firstUndone = 0;
  for (const [position, { index, text, action }] of prepared.entries()) {
    try {
      if (action.kind === 'assert') {
        const { assertion } = action;
        const holds = action.expected && (await assertion.problemIn(services.engine)) === undefined;
        if (!holds) return { index, text, assertion };
        progress.entities.push(entityOf(text, assertion.entity));
      } else if (action.kind === 'answer') {
        const entity = entityOf(text, await action.answer());
        progress.entities.push(entity);
        progress.tookEffect ||= entity['@type'] === 'connector_info' || entity['@type'] === 'drop_connector';
      } else if (action.kind === 'command') {
        progress.entities.push(entityOf(text, statusOf(action.request, await turn.run!(action.request))));
        progress.tookEffect = true;
      } else {
        for (const row of action.rows) rows.push(row);
        if (prepared[position + 1]?.action.kind === 'insert') continue;
        await guardedInsert(services, rows, turn.basis);
        progress.tookEffect = true;
        rows = [];
      }
      progress.done = index + 1;
      firstUndone = position + 1;
    } catch (error) {
      if (error instanceof Overtaken) {
        progress.interruption = 'node';
        throw error;
      }
      const earlier = progress.tookEffect ? ` ${EARLIER}` : '';
      const message = `The statement failed as it ran: ${messageOf(error).replace(/\.$/, '')}.${earlier}`;
      throw new ApiError(asApiError(error).code, message, prepared[firstUndone]?.text, { cause: error });
    }
  }
  return undefined;
}

function statusOf({ planned }: CommandRequest, commandSequenceNumber: number): EntityBody {
  const { commandId } = planned;
  return { '@type': 'currentStatus', commandId, commandStatus: successOf(planned), commandSequenceNumber };
}

function entityOf(statementText: string, { '@type': type, ...fields }: EntityBody): Entity {
  return { '@type': type, statementText, ...fields, warnings: fields.warnings ?? [] };
}
