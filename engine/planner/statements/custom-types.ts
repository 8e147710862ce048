import type { StatementOf } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { formatType } from '../../types/sql-type.js';
import { resolveType } from '../expressions/types.js';
import { suggestName } from '../find-source.js';
import type { PlanContext, PlannedCommand } from '../planned.js';
import { catalogCommand } from './command.js';

export function planCreateType(
  statement: StatementOf<'createType'>,
  { catalog }: PlanContext,
): PlannedCommand {
  const { text: name, span } = statement.name;
  const commandId = `type/${name}/create`;
  const type = resolveType(statement.type, catalog.types);
  const existing = catalog.types.get(name);
  if (existing === undefined) {
    return catalogCommand(commandId, `Created type ${formatName(name)} as ${formatType(type)}.`, [
      { kind: 'putType', name, type },
    ]);
  }
  const message = `The type ${formatName(name)} already exists, as ${formatType(existing)}`;
  if (statement.ifNotExists) return catalogCommand(commandId, `${message}.`, []);
  throw new SqlError(message, { span, hint: 'Drop it first, or write IF NOT EXISTS.' });
}

export function planDropType(statement: StatementOf<'dropType'>, { catalog }: PlanContext): PlannedCommand {
  const { text: name, span } = statement.name;
  const commandId = `type/${name}/drop`;
  if (catalog.types.has(name))
    return catalogCommand(commandId, `Dropped type ${formatName(name)}.`, [{ kind: 'dropType', name }]);
  const message = `The type ${formatName(name)} does not exist`;
  if (statement.ifExists) return catalogCommand(commandId, `${message}.`, []);
  throw new SqlError(message, { span, hint: suggestName(name, catalog.types.keys()) });
}
