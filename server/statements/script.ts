import { setImmediate as nextTurn } from 'node:timers/promises';
import { DataError, UsageError } from '../../engine/types/errors.js';
import { booleanSetting } from '../../engine/types/settings.js';
import type { Statement } from '../../parser/ast.js';
import { SqlError } from '../../parser/errors.js';
import { parseStatement } from '../../parser/parse.js';
import { renderError } from '../../parser/render-error.js';
import { scanStatements } from '../../parser/split.js';
import { substituteVariables } from '../../parser/variables.js';
import { badRequest, ErrorCode, explainError } from '../api-errors.js';
import { maskMistake, maskScript, maskStatement } from '../secrets/masking.js';
import { ApiError, type StatementRequest } from '../instance-api.js';
import type { RequestSettings } from '../settings/request-settings.js';
import { RequestSize } from './request-size.js';

/** What SET, ALTER SYSTEM and DEFINE have left by the time that a statement runs. */
interface Session {
  readonly settings: RequestSettings;
  /** By upper-case name. */
  readonly variables: ReadonlyMap<string, string>;
}

interface Placed {
  /** The statement, with its variables replaced. */
  readonly text: string;
  /** The whole request, and where the statement starts in it. */
  readonly script: string;
  readonly start: number;
}

export interface ParsedStatement extends Session, Placed {
  readonly statement: Statement;
}

const STATEMENTS_PER_TURN = 200;

/** Whether a loop over statements should now let other requests run. */
export function endsTurn(index: number): boolean {
  return index % STATEMENTS_PER_TURN === STATEMENTS_PER_TURN - 1;
}

/** Parses a request and follows its SET, ALTER SYSTEM and DEFINE statements. Throws ApiError. */
export async function parseRequest(
  request: StatementRequest,
  plainSettings: RequestSettings,
): Promise<ParsedStatement[]> {
  const script = request.sql;
  const parsed: ParsedStatement[] = [];
  let session = openSession(request, plainSettings);
  const size = new RequestSize();
  size.addSession(session.variables);
  // All are measured first, so that a refusal is quick, and an error never has to quote what is too large.
  for (const statement of scanStatements(script)) size.addStatement(statement);
  for (const { text: written, start } of scanStatements(script)) {
    let text = written;
    let statement: Statement | undefined;
    try {
      if (booleanSetting(session.settings.all, 'ksql.variable.substitution.enable', true)) {
        text = substituteVariables(written, session.variables);
      }
      size.addFilledText(text);
      statement = parseStatement(text);
      parsed.push({ statement, text, script, start, ...session });
      const next = advance(session, statement);
      if (next !== session) size.addSession(next.variables);
      session = next;
    } catch (error) {
      throw statementError({ text, script, start, statement }, error);
    }
    if (endsTurn(parsed.length)) await nextTurn();
  }
  return parsed;
}

/** Turns a mistake in a statement into the 400 that shows it in place. Other errors pass unchanged. */
export function statementError(
  { text, script, start, statement }: Placed & { readonly statement?: Statement },
  error: unknown,
  code: number = ErrorCode.badStatement,
): unknown {
  const unmasked = asSqlError(error);
  if (unmasked === undefined) return error;
  const mistake = maskMistake(unmasked, text);
  const { kind, hint, span = statement?.span } = mistake;
  // Spans count in the text whose variables are replaced, so that is the text to underline.
  const shown = script.startsWith(text, start) ? script : script.slice(0, start) + text;
  const message = renderError(new SqlError(mistake.message, { kind, hint, span }), maskScript(shown), start);
  return new ApiError(code, message, maskStatement(text), { cause: mistake });
}

function asSqlError(error: unknown): SqlError | undefined {
  if (error instanceof SqlError) return error;
  if (error instanceof UsageError) return new SqlError(error.message, { hint: error.hint });
  return error instanceof DataError ? new SqlError(error.message) : undefined;
}

function openSession(request: StatementRequest, plainSettings: RequestSettings): Session {
  const variables = new Map<string, string>();
  for (const [name, value] of Object.entries(request.variables ?? {})) {
    if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'boolean') {
      throw badRequest(`The session variable '${name}' must be a string, a number or a boolean.`);
    }
    variables.set(name.toUpperCase(), String(value));
  }
  try {
    return { settings: plainSettings.with(request.properties ?? {}), variables };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new ApiError(ErrorCode.badRequest, explainError(error), undefined, { cause: asSqlError(error) });
  }
}

function advance(session: Session, statement: Statement): Session {
  switch (statement.kind) {
    case 'set':
      return { ...session, settings: session.settings.with({ [statement.name]: statement.value }) };
    case 'unset':
      return { ...session, settings: session.settings.with({ [statement.name]: null }) };
    case 'alterSystem':
      return { ...session, settings: session.settings.withSystem(statement.name, statement.value) };
    case 'define':
    case 'undefine': {
      const variables = new Map(session.variables);
      const name = statement.name.text.toUpperCase();
      if (statement.kind === 'define') variables.set(name, statement.value);
      else variables.delete(name);
      return { ...session, variables };
    }
    default:
      return session;
  }
}
