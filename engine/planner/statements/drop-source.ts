import type { Name, StatementOf } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { Catalog, PersistentQuery, Source } from '../catalog.js';
import { describeSource, findSourceOfKind } from '../find-source.js';
import type { PlanContext, PlannedCommand } from '../planned.js';
import { listOf } from '../refusal.js';
import { catalogCommand } from './command.js';
import { subjectsOf } from './registered-schemas.js';
import { checkWritableTopic } from './topics.js';

export function planDropSource(statement: StatementOf<'dropSource'>, context: PlanContext): PlannedCommand {
  const { name, sourceKind } = statement;
  const { catalog } = context;
  const commandId = `${sourceKind.toLowerCase()}/${name.text}/drop`;
  if (statement.ifExists && !catalog.sources.has(name.text)) {
    return catalogCommand(commandId, `Source ${formatName(name.text)} does not exist.`, []);
  }
  const named = findSourceOfKind(name, sourceKind, 'DROP', catalog);
  if (!statement.cascade) checkUnused(named, name, catalog);
  const sources = withDependents(named, catalog);
  const names = new Set(sources.map((source) => source.name));
  const queries = [...catalog.queries.values()].filter((query) =>
    [query.target, ...query.sources].some((used) => names.has(used)),
  );
  const emptied = statement.deleteTopic ? sources : [];
  for (const source of emptied) checkTopicDeletable(source, sources, name, context);
  const topics = [...new Set(emptied.map(({ layout }) => layout.topic))];
  const dropped = sources.map((source) => `${describeSource(source)} (topic: ${source.layout.topic})`);
  const message = `Dropped ${listOf(dropped, 'and')}.${statement.cascade ? aftermath(queries, topics) : ''}`;
  const command = catalogCommand(commandId, message, [
    ...queries.map(({ id }) => ({ kind: 'dropQuery', id }) as const),
    ...sources.map((source) => ({ kind: 'dropSource', name: source.name }) as const),
  ]);
  return {
    ...command,
    deleteTopics: topics,
    deleteSubjects: [...new Set(emptied.flatMap(({ layout }) => subjectsOf(layout)))],
  };
}

/** The source, and all that was made from it, directly or not. */
function withDependents(source: Source, catalog: Catalog): Source[] {
  const found = new Set([source]);
  for (const { name } of found) for (const dependent of catalog.dependentsOf(name)) found.add(dependent);
  return [...found];
}

function aftermath(queries: readonly PersistentQuery[], topics: readonly string[]): string {
  const ids = queries.filter((query) => query.purpose !== 'pullStore').map((query) => query.id);
  const ended = ids.length === 0 ? '' : ` Terminated ${listOf(ids, 'and')}.`;
  return `${ended} ${topics.length === 0 ? 'No topic is deleted.' : 'Each of these topics is deleted.'}`;
}

function checkUnused(source: Source, { span }: Name, catalog: Catalog): void {
  const dependents = catalog.dependentsOf(source.name).map(describeSource);
  if (dependents.length > 0) {
    throw new SqlError(
      `The ${describeSource(source)} cannot be dropped, as it feeds ${listOf(dependents, 'and')}`,
      {
        span,
        hint: 'Drop what it feeds first, or add CASCADE to drop that too.',
      },
    );
  }
  const inserts = catalog.writersOf(source.name).filter((query) => query.purpose === 'insert');
  const users = [...new Set([...catalog.readersOf(source.name), ...inserts])].map((query) => query.id);
  if (users.length > 0) {
    throw new SqlError(
      `The ${describeSource(source)} cannot be dropped, as it is in use by ${listOf(users, 'and')}`,
      {
        span,
        hint: `First run ${users.map((id) => `TERMINATE ${formatName(id)};`).join(' ')} Or add CASCADE.`,
      },
    );
  }
}

function checkTopicDeletable(
  source: Source,
  dropped: readonly Source[],
  { span }: Name,
  { catalog, settings }: PlanContext,
): void {
  const { topic } = source.layout;
  const hint = 'Leave out DELETE TOPIC.';
  if (source.origin === 'readOnly') {
    throw new SqlError(
      `The ${describeSource(source)} is a read-only SOURCE, so its topic cannot be deleted`,
      { span, hint },
    );
  }
  const sharers = [...catalog.sources.values()].filter(
    (other) => !dropped.includes(other) && other.layout.topic === topic,
  );
  if (sharers.length > 0) {
    throw new SqlError(`The topic '${topic}' also holds ${listOf(sharers.map(describeSource), 'and')}`, {
      span,
      hint,
    });
  }
  checkWritableTopic(topic, span, settings);
}
