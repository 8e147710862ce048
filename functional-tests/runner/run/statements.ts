import type { Statement } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { parseStatement } from '../../../parser/parse.js';
import { splitStatements } from '../../../parser/split.js';
import { substituteVariables } from '../../../parser/variables.js';
import type { StatementRequest } from '../../../server/instance-api.js';

export interface Step {
  readonly request: StatementRequest;
  /** Absent if the text does not parse, which is for the server to say. */
  readonly statement?: Statement;
}

/** Does what a client does: keeps what SET and DEFINE have said, and sends it with each request. */
export class Session {
  private readonly properties = new Map<string, string>();
  private readonly variables = new Map<string, string>();

  next(sql: string): Step {
    const { properties, variables } = this;
    const statement = tryParse(sql, variables);
    const request = {
      sql,
      properties: Object.fromEntries(properties),
      variables: Object.fromEntries(variables),
    };
    if (statement?.kind === 'set') properties.set(statement.name, statement.value);
    if (statement?.kind === 'unset') properties.delete(statement.name);
    if (statement?.kind === 'define') variables.set(statement.name.text, statement.value);
    if (statement?.kind === 'undefine') variables.delete(statement.name.text);
    return { request, statement };
  }
}

/** One request for each statement, in the listed order. */
export function stepsOf(scripts: readonly string[]): Step[] {
  const session = new Session();
  return scripts.flatMap((script) => splitStatements(script)).map(({ text }) => session.next(text));
}

export function isInsert({ statement }: Step): boolean {
  return statement?.kind === 'insertValues' || statement?.kind === 'deleteRows';
}

/**
 * INSERT … VALUES, like DELETE, is an input, so it waits for the queries created after it: they then get rows one at a
 * time, in the listed order. It does not wait past a statement that changes what already exists.
 */
export function deferInserts(listed: readonly Step[]): Step[] {
  const steps: Step[] = [];
  const inserts: Step[] = [];
  for (const step of listed) {
    if (isInsert(step)) inserts.push(step);
    else if (onlyAdds(step.statement)) steps.push(step);
    else steps.push(...inserts.splice(0), step);
  }
  return [...steps, ...inserts];
}

function onlyAdds(statement: Statement | undefined): boolean {
  if (statement?.kind === 'createSource' || statement?.kind === 'createAsSelect') return !statement.orReplace;
  return statement?.kind === 'insertSelect' || statement?.kind === 'createType';
}

function tryParse(text: string, variables: ReadonlyMap<string, string>): Statement | undefined {
  try {
    return parseStatement(substituteVariables(text, variables));
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}
