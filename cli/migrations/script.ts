import type { Client } from '../../client/api.js';
import { MillraceError } from '../../client/index.js';
import { booleanSetting } from '../../engine/types/settings.js';
import type { Statement } from '../../parser/ast.js';
import { SqlError } from '../../parser/errors.js';
import { parseStatement } from '../../parser/parse.js';
import { splitStatements } from '../../parser/split.js';
import { substituteVariables } from '../../parser/variables.js';
import { findSetting } from '../../server/settings/setting-names.js';
import { statementError } from '../../server/statements/script.js';

/** A statement for the server, with its variables replaced and the settings that SET has left for it. */
export interface Step {
  readonly text: string;
  readonly kind: Statement['kind'];
  readonly properties: Readonly<Record<string, string>>;
  /** Where it starts in its file, from 1. */
  readonly line: number;
  readonly column: number;
}

/** What the statements that a migration may not hold are called. */
const REFUSED: Readonly<Record<Statement['kind'], string | undefined>> = {
  query: 'SELECT',
  print: 'PRINT',
  show: 'SHOW or LIST',
  showSources: 'SHOW or LIST',
  showQueries: 'SHOW or LIST',
  showTopics: 'SHOW or LIST',
  showConnectors: 'SHOW or LIST',
  describeSource: 'DESCRIBE',
  describeSources: 'DESCRIBE',
  describeFunction: 'DESCRIBE',
  describeConnector: 'DESCRIBE',
  explainQuery: 'EXPLAIN',
  explainStatement: 'EXPLAIN',
  runScript: 'RUN SCRIPT',
  assertValues: "a test's ASSERT",
  assertSource: "a test's ASSERT",
  createSource: undefined,
  createAsSelect: undefined,
  insertSelect: undefined,
  insertValues: undefined,
  deleteRows: undefined,
  alterSource: undefined,
  dropSource: undefined,
  createType: undefined,
  dropType: undefined,
  controlQuery: undefined,
  createConnector: undefined,
  dropConnector: undefined,
  assertTopic: undefined,
  assertSchema: undefined,
  alterSystem: undefined,
  set: undefined,
  unset: undefined,
  define: undefined,
  undefine: undefined,
};

/** Checks a whole file, and changes nothing. Throws an error that shows the first mistake in place. */
export async function checkScript(
  client: Client,
  script: string,
  defined: ReadonlyMap<string, string>,
): Promise<Step[]> {
  const steps = parseScript(script, defined);
  // Only the server knows which settings it takes, and a SET by itself has no effect there.
  for (const step of steps.filter(isSetting)) await runStep(client, step);
  return steps.filter((step) => !isSetting(step));
}

/** Resolves with the server's warnings. An error names the place in the file. */
export async function runStep(client: Client, step: Step, signal?: AbortSignal): Promise<string[]> {
  const { text, properties, line, column } = step;
  try {
    const entities = await client.execute(' '.repeat(column - 1) + text, { properties, signal });
    return entities.flatMap((entity) => [
      ...(entity['@type'] === 'warning_entity' ? [String(entity.message)] : []),
      ...entity.warnings.map(({ message }) => message),
    ]);
  } catch (error) {
    if (!(error instanceof MillraceError)) throw error;
    const [position = '', inStatement] = /^line (\d+)(?=, column)/.exec(error.message) ?? [];
    const rest = position === '' ? `: ${error.message}` : error.message.slice(position.length);
    throw new Error(`line ${line + Number(inStatement ?? 1) - 1}${rest}`, { cause: error });
  }
}

function isSetting({ kind }: Step): boolean {
  return kind === 'set' || kind === 'unset';
}

function parseScript(script: string, defined: ReadonlyMap<string, string>): Step[] {
  const variables = new Map(defined);
  const properties: Record<string, string> = {};
  const locate = locator(script);
  const steps: Step[] = [];
  for (const { text: written, start, terminated } of splitStatements(script)) {
    let text = written;
    let statement: Statement | undefined;
    try {
      if (booleanSetting(properties, 'ksql.variable.substitution.enable', true))
        text = substituteVariables(written, variables);
      statement = parseStatement(text);
      checkAllowed(statement, text, terminated);
    } catch (error) {
      throw statementError({ text, script, start, statement }, error);
    }
    if (statement.kind === 'define') variables.set(statement.name.text.toUpperCase(), statement.value);
    else if (statement.kind === 'undefine') variables.delete(statement.name.text.toUpperCase());
    else steps.push({ text, kind: statement.kind, properties: { ...properties }, ...locate(start) });
    if (statement.kind === 'set') properties[settingName(statement.name)] = statement.value;
    if (statement.kind === 'unset') delete properties[settingName(statement.name)];
  }
  return steps;
}

function checkAllowed({ kind }: Statement, text: string, terminated: boolean): void {
  const refused = REFUSED[kind];
  if (refused !== undefined) {
    throw new SqlError(`A migration cannot hold ${refused}`, {
      hint: 'Remove it. A migration creates, alters, drops, inserts, deletes and asserts.',
    });
  }
  if (terminated) return;
  // A file that was cut short may still parse, for example without its WHERE.
  throw new SqlError('The last statement has no ";"', {
    span: { start: text.length, end: text.length },
    hint: 'Add it, if the statement is whole.',
  });
}

/** A setting has several spellings, and UNSET may use another than SET. */
function settingName(spelling: string): string {
  return findSetting(spelling)?.name ?? spelling;
}

/** For offsets in rising order. */
function locator(script: string): (offset: number) => Pick<Step, 'line' | 'column'> {
  let [reached, line, column] = [0, 1, 1];
  return (offset) => {
    const lines = script.slice(reached, offset).split(/\r\n|\r|\n/);
    line += lines.length - 1;
    column = (lines.length > 1 ? 1 : column) + Array.from(lines.at(-1) ?? '').length;
    reached = offset;
    return { line, column };
  };
}
