import type { CommandStatement, PlanContext, PlannedCommand, PlannedWarning } from './planned.js';
import { planAlterSource } from './statements/alter-source.js';
import { planControlQuery } from './statements/control-query.js';
import { planCreateAsSelect } from './statements/create-as-select.js';
import { planCreateSource } from './statements/create-source.js';
import { planCreateType, planDropType } from './statements/custom-types.js';
import { planDropSource } from './statements/drop-source.js';
import { planInsertSelect } from './statements/insert-select.js';
import { alreadyExists } from './statements/new-source.js';

export { planDelete } from './statements/delete-rows.js';
export { planInsert } from './statements/insert-values.js';
export { planSelect } from './statements/select.js';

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
