import type { StatementOf } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import type { Source } from '../catalog.js';
import { describeSource, findSourceOfKind } from '../find-source.js';
import type { PlanContext, PlannedCommand } from '../planned.js';
import { columnOrder, declaredSchema, storedColumns } from './columns.js';
import { catalogCommand } from './command.js';
import { Properties } from './properties.js';
import { checkLayout } from './record-formats.js';
import { dropOutdatedPullStore } from './table-store.js';

export function planAlterSource(
  statement: StatementOf<'alterSource'>,
  { catalog, statementText }: PlanContext,
): PlannedCommand {
  const { name, sourceKind } = statement;
  const source = findSourceOfKind(name, sourceKind, 'ALTER', catalog);
  if (source.origin !== 'declared') {
    throw new SqlError(
      `The ${describeSource(source)} cannot be altered, as it ${source.origin === 'derived' ? 'gets its columns from a query' : 'is a read-only SOURCE'}`,
      {
        span: name.span,
        hint:
          source.origin === 'derived'
            ? 'Change the query with CREATE OR REPLACE.'
            : 'Drop it and create it again.',
      },
    );
  }
  const { valueFormat } = source.layout;
  if (valueFormat.bare && valueFormat.name !== 'DELIMITED') {
    throw new SqlError(
      `The ${describeSource(source)} holds a single unwrapped value, so its records have no room for another column`,
      { span: name.span },
    );
  }
  if (valueFormat.schemaId !== undefined) {
    throw new SqlError(
      `The ${describeSource(source)} gets its columns from VALUE_SCHEMA_ID, so it cannot be altered`,
      {
        span: name.span,
        hint: 'Register a new schema, and name its id in CREATE OR REPLACE.',
      },
    );
  }
  const schema = declaredSchema(statement.columns, sourceKind, catalog.types, source.layout.schema);
  const layout = { ...source.layout, schema, valueFormat: { ...valueFormat, bare: false } };
  checkLayout(layout, new Properties([], [], statement.columns[0]?.span ?? name.span));
  const order = [
    ...(source.columnOrder ?? storedColumns(source.layout.schema).map((column) => column.name)),
    ...statement.columns.map((column) => column.name.text),
  ];
  const altered: Source = {
    ...source,
    layout,
    columnOrder: columnOrder(schema, order),
    statement: `${source.statement}\n${statementText}`,
  };
  return catalogCommand(
    `${sourceKind.toLowerCase()}/${name.text}/alter`,
    `Altered ${describeSource(source)}.`,
    [{ kind: 'putSource', source: altered }, ...dropOutdatedPullStore(altered, catalog)],
  );
}
