import type { Query } from '../../parser/ast.js';
import type {
  CommandStatement,
  PlanContext,
  PlannedCommand,
  PlannedSelect,
  PlannedWarning,
} from './planned.js';
import { planAlterSource } from './statements/alter-source.js';
import { planControlQuery } from './statements/control-query.js';
import { planCreateAsSelect } from './statements/create-as-select.js';
import { planCreateSource } from './statements/create-source.js';
import { planCreateType, planDropType } from './statements/custom-types.js';
import { planDropSource } from './statements/drop-source.js';
import { planInsertSelect } from './statements/insert-select.js';
import { alreadyExists } from './statements/new-source.js';
import { planSelect as planResult } from './statements/select.js';
import { withStarts } from './statements/start-at.js';

export { planDelete } from './statements/delete-rows.js';
export { planInsert } from './statements/insert-values.js';

/** Only an ordinary push query heeds its sources' START_AT: a pull query reads all, and a scalable one what is new. */
export async function planSelect(query: Query, context: PlanContext): Promise<PlannedSelect> {
  const planned = await planResult(query, context);
  if (planned.mode !== 'push' || planned.scalable) return planned;
  return { ...planned, plan: withStarts(planned.plan, context.catalog) };
}

/** Works out what a statement would change, and changes nothing. Throws SqlError to refuse it. */
export async function planCommand(
  statement: CommandStatement,
  context: PlanContext,
): Promise<PlannedCommand | PlannedWarning> {
  switch (statement.kind) {
    case 'createSource':
      return alreadyExists(statement, context.catalog) ?? planCreateSource(statement, context);
    case 'createAsSelect':
      return alreadyExists(statement, context.catalog) ?? planCreateAsSelect(statement, context);
    case 'insertSelect':
      return planInsertSelect(statement, context);
    case 'alterSource':
      return planAlterSource(statement, context);
    case 'dropSource':
      return planDropSource(statement, context);
    case 'createType':
      return planCreateType(statement, context);
    case 'dropType':
      return planDropType(statement, context);
    case 'controlQuery':
      return planControlQuery(statement, context);
  }
}
