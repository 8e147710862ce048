import { randomUUID } from 'node:crypto';
import type { CommandStatement, PlannedRows } from '../../engine/planner/planned.js';
import { planCommand, planDelete, planInsert } from '../../engine/planner/planner.js';
import type { InsertedRow } from '../../engine/runtime/engine-api.js';
import { DataError } from '../../engine/types/errors.js';
import type { Name, Statement, StatementOf } from '../../parser/ast.js';
import { SqlError } from '../../parser/errors.js';
import { plainCommand } from '../commands/command-runner.js';
import type { CommandRequest } from '../commands/turn.js';
import type { Action, Answer, StatementContext } from './action.js';
import { planAssertion } from './assertions.js';
import { prepareInspection } from './inspect.js';

const COMMAND_KINDS: Readonly<Record<CommandStatement['kind'], true>> = {
  createSource: true,
  createAsSelect: true,
  insertSelect: true,
  alterSource: true,
  dropSource: true,
  createType: true,
  dropType: true,
  controlQuery: true,
};

export function isCommand(statement: Statement): statement is CommandStatement {
  return statement.kind in COMMAND_KINDS;
}

/** Checks a statement, shows its effect in the sandbox, and returns what is left to do. Throws SqlError. */
export async function prepare(context: StatementContext): Promise<Action | undefined> {
  const { statement, variables } = context.parsed;
  const answering = (answer: Answer): Action => ({ kind: 'answer', answer });
  if (isCommand(statement)) {
    const endOfPush = prepareEndOfPush(statement, context);
    return endOfPush ? answering(endOfPush) : prepareCommand(statement, context);
  }
  switch (statement.kind) {
    case 'insertValues':
      return prepareRows(
        statement.target,
        planInsert(statement, context.sandbox.contextFor(context.parsed)),
        context,
      );
    case 'deleteRows':
      return prepareRows(
        statement.target,
        planDelete(statement, context.sandbox.contextFor(context.parsed)),
        context,
      );
    case 'alterSystem':
      return prepareAlterSystem(statement, context);
    case 'assertTopic':
    case 'assertSchema': {
      const assertion = planAssertion(statement, context.parsed);
      const expected = (await assertion.problemIn(context.sandbox.world)) === undefined;
      return { kind: 'assert', assertion, expected };
    }
    case 'set':
    case 'unset':
    case 'define':
      return undefined;
    case 'undefine':
      if (variables.has(statement.name.text.toUpperCase())) return undefined;
      return answering(warning(`The variable ${statement.name.text} is not defined.`));
    default:
      return answering(await prepareInspection(statement, context));
  }
}

function warning(message: string): Answer {
  return () => ({ '@type': 'warning_entity', message });
}

async function prepareCommand(statement: CommandStatement, context: StatementContext): Promise<Action> {
  const { services, sandbox, parsed } = context;
  const planned = await planCommand(statement, sandbox.contextFor(parsed));
  if (planned.kind === 'warning') return { kind: 'answer', answer: warning(planned.message) };
  const queriesBefore = sandbox.catalog.listedQueries.length;
  await sandbox.apply(planned);
  const limit = services.settings.limit('ksql.query.persistent.active.limit');
  if (sandbox.catalog.listedQueries.length > Math.max(limit, queriesBefore)) {
    throw new SqlError(`The server's limit of ${limit} persistent queries is reached`, {
      hint: 'TERMINATE a query, or raise ksql.query.persistent.active.limit.',
    });
  }
  return running({
    planned,
    statement: parsed.text,
    settings: parsed.settings.forQuery,
    nextQuerySequence: sandbox.querySequence,
  });
}

/** It takes no query number. Queries that are running keep the settings that they started with. */
function prepareAlterSystem(
  { name, value }: StatementOf<'alterSystem'>,
  { services, sandbox, parsed }: StatementContext,
): Action {
  return running({
    planned: plainCommand(`cluster/${randomUUID()}/alter`, `Later statements run with ${name}=${value}.`),
    statement: parsed.text,
    settings: {},
    systemSettings: services.settings.checkAlteration(name, value),
    nextQuerySequence: sandbox.querySequence,
  });
}

function running(request: CommandRequest): Action {
  return { kind: 'command', request };
}

/** A push query lives only in this server, so ending one is no command. */
function prepareEndOfPush(statement: CommandStatement, { services }: StatementContext): Answer | undefined {
  if (statement.kind !== 'controlQuery' || statement.queryId === undefined) return undefined;
  const query = services.openQueries.findPush(statement.queryId.text);
  if (query === undefined) return undefined;
  if (statement.action !== 'TERMINATE') {
    throw new SqlError(`${statement.action} works only on persistent queries, and this is a push query`, {
      span: statement.queryId.span,
      hint: 'TERMINATE ends it.',
    });
  }
  const queryId = query.id;
  return () => ({ '@type': 'terminate_query', queryId, wasTerminated: services.openQueries.close(queryId) });
}

/** Every row is checked before any is stored. */
async function prepareRows(
  target: Name,
  { layout, rows: planned }: PlannedRows,
  { services, sandbox }: StatementContext,
): Promise<Action> {
  if ((await sandbox.describeTopic(layout.topic)) === undefined) {
    throw new SqlError(`The topic ${layout.topic} of ${target.text} no longer exists`, {
      span: target.span,
      hint: `DROP ${target.text} and create it again.`,
    });
  }
  const nowMs = Date.now();
  const rows: InsertedRow[] = [];
  for (const { key, values, headers, timeMs = nowMs, span } of planned) {
    const row = { layout, key, values, headers, timeMs };
    await services.engine.checkInsert(row).catch((error: unknown) => {
      throw error instanceof DataError && planned.length > 1 ? new SqlError(error.message, { span }) : error;
    });
    rows.push(row);
  }
  return { kind: 'insert', rows };
}
