import { dirname, resolve } from 'node:path';
import { readTextFile } from '../../../cli/text-file.js';
import { messageOf } from '../../../engine/types/errors.js';
import { splitStatements } from '../../../parser/split.js';
import { Session, type Step } from '../run/statements.js';
import { CaseError } from '../test-case.js';
import { countLineEnds, type ScriptCase } from './read-script.js';

export interface ScriptStep extends Step {
  /** `file:line` */
  readonly place: string;
}

/** A script's statements, with those of each RUN SCRIPT in its place. */
export function scriptSteps(
  { file, sql, line }: Pick<ScriptCase, 'file' | 'sql' | 'line'>,
  session = new Session(),
  callers: readonly string[] = [],
): ScriptStep[] {
  let counted = 0;
  return splitStatements(sql).flatMap(({ text, start }) => {
    line += countLineEnds(sql.slice(counted, start));
    counted = start;
    const step = { ...session.next(text), place: `${file}:${line}` };
    if (step.statement?.kind !== 'runScript') return [step];
    const included = resolve(dirname(file), step.statement.file);
    const chain = [...callers, resolve(file)];
    if (chain.includes(included)) throw new CaseError(`${step.place}: ${included} would run itself`);
    return scriptSteps({ file: included, sql: readIncluded(included, step.place), line: 1 }, session, chain);
  });
}

function readIncluded(file: string, place: string): string {
  try {
    return readTextFile(file);
  } catch (error) {
    throw new CaseError(
      `${place}: RUN SCRIPT cannot read its file, whose path counts from this script's folder. ${messageOf(error)}`,
    );
  }
}
