import type { InsertSelect } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatField, type Field } from '../../types/sql-type.js';
import type { PersistentQuery, Source } from '../catalog.js';
import { implicitCast, lacksType } from '../expressions/widening.js';
import { describeSource } from '../find-source.js';
import type { PlanContext, PlannedCommand } from '../planned.js';
import type { Item } from '../query/select-list.js';
import { queryCommand } from './command.js';
import { withHeaderItems } from './header-items.js';
import { findInsertTarget } from './insert-target.js';
import { bindPersistentQuery, fieldOf, sinkPlan, type StoredResult } from './persistent-query.js';
import { INSERT_PROPERTIES, Properties } from './properties.js';
import { chosenQueryId } from './query-id.js';
import { checkRebuildable } from './rebuildable.js';
import { withStarts, writtenStart } from './start-at.js';
import { queryControls } from './state-properties.js';

export async function planInsertSelect(
  statement: InsertSelect,
  context: PlanContext,
): Promise<PlannedCommand> {
  const target = findInsertTarget(statement.target, 'SELECT', context);
  const properties = new Properties(statement.properties, INSERT_PROPERTIES, statement.target.span);
  const id = chosenQueryId(properties, context) ?? `INSERTQUERY_${context.querySequence}`;
  const bound = withHeaderItems(
    await bindPersistentQuery(statement.query, context, { typesNulls: true }),
    target.layout.schema.headers,
  );
  const { values: wanted } = target.layout.schema;
  const result = { ...bound, values: bound.values.map((item, index) => adaptTo(item, wanted[index])) };
  checkFits(statement, result, target);

  const { layout } = target;
  const { createTopics, ...controls } = await queryControls(
    properties,
    result.relation,
    layout.topic,
    context,
  );
  const plan = sinkPlan(result, { layout }, { ...controls, ttlMs: properties.duration('STATE_TTL') });
  const query: PersistentQuery = {
    id,
    purpose: 'insert',
    statement: context.statementText,
    sources: result.sources,
    target: target.name,
    plan: withStarts(plan, context.catalog, writtenStart(properties)),
    startPositions: [],
    paused: false,
  };
  await checkRebuildable(query.plan, undefined, properties, context);
  return { ...queryCommand(target, query, []), createTopics };
}

/**
 * A decimal's type depends on how it was computed, so one that fits is taken. NULLs and empty
 * constructors take the column's type. Other types must match.
 */
function adaptTo(item: Item, column: Field | undefined): Item {
  const adapts = column !== undefined && (column.type.kind === 'DECIMAL' || lacksType(item.expr.type));
  const widened = adapts ? implicitCast(item.expr, column.type) : undefined;
  return widened === undefined ? item : { ...item, expr: widened };
}

function checkFits(
  { query: { span } }: InsertSelect,
  { relation, keys, values }: StoredResult,
  target: Source,
): void {
  if (relation.kind === 'table') {
    throw new SqlError(`The query yields a table, which cannot be inserted into ${describeSource(target)}`, {
      span,
    });
  }
  const spell = (keyFields: readonly Field[], valueFields: readonly Field[]): string =>
    [...keyFields.map((field) => `${formatField(field)} KEY`), ...valueFields.map(formatField)].join(', ');
  const { schema, window } = target.layout;
  const given = spell(keys.map(fieldOf), values.map(fieldOf));
  const wanted = spell(schema.keys, schema.values);
  if (given !== wanted) {
    throw new SqlError(`The query yields (${given}), and ${describeSource(target)} has (${wanted})`, {
      span,
      hint: 'Names, types, order and keys must match. Use AS, CAST and PARTITION BY to make them.',
    });
  }
  if (relation.window?.kind.type !== window?.type) {
    throw new SqlError(
      `The query's keys and those of ${describeSource(target)} do not have the same kind of window`,
      { span },
    );
  }
}
