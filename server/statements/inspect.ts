import type { FunctionRegistry } from '../../engine/functions/definition.js';
import { findOverFunction } from '../../engine/functions/over-functions.js';
import { functionsFor } from '../../engine/plugins/load.js';
import { findSource } from '../../engine/planner/find-source.js';
import type { CommandStatement } from '../../engine/planner/planned.js';
import type { Name, Statement, StatementOf } from '../../parser/ast.js';
import { SqlError } from '../../parser/errors.js';
import { didYouMean } from '../../parser/suggest.js';
import { prepareConnector, prepareShowPlugins } from '../connectors/prepare-connector.js';
import { describeFunction, listFunctions } from '../entities/functions.js';
import { listProperties } from '../entities/properties.js';
import { describeQueries, listQueries } from '../entities/queries.js';
import { listTypes } from '../entities/schemas.js';
import { describeSource, describeSources, listSources } from '../entities/sources.js';
import { listTopics } from '../entities/topics.js';
import type { Answer, StatementContext } from './action.js';
import { prepareExplainQuery, prepareExplainStatement } from './explain.js';

type Inspection = Exclude<
  Statement,
  | CommandStatement
  | StatementOf<
      | 'insertValues'
      | 'deleteRows'
      | 'set'
      | 'unset'
      | 'define'
      | 'undefine'
      | 'alterSystem'
      | 'assertTopic'
      | 'assertSchema'
    >
>;

/** Prepares a statement that changes nothing in Millrace. Names are looked up now, and the answer is made later. */
export function prepareInspection(
  statement: Inspection,
  context: StatementContext,
): Answer | Promise<Answer> {
  const { services, sandbox, node } = context;
  switch (statement.kind) {
    case 'showSources':
      if (statement.extended)
        return () => describeSources(services, statement.sourceKind, { extended: true, node });
      return () => listSources(services, statement.sourceKind);
    case 'describeSources':
      return () => describeSources(services, statement.sourceKind, { extended: statement.extended, node });
    case 'describeSource': {
      const source = findSource(statement.name, sandbox.catalog);
      return () => describeSource(services, source, { extended: statement.extended, node });
    }
    case 'showQueries':
      return () => (statement.extended ? describeQueries(services, node) : listQueries(services, node));
    case 'showTopics':
      return () => listTopics(services, statement);
    case 'show':
      return prepareShow(statement.what, context);
    case 'describeFunction':
      return prepareDescribeFunction(statement.name, functionsFor(context.services.settings.values));
    case 'explainQuery':
      return prepareExplainQuery(statement.queryId, context);
    case 'explainStatement':
      return prepareExplainStatement(statement.statement, context);
    case 'createConnector':
    case 'dropConnector':
    case 'describeConnector':
    case 'showConnectors':
      return prepareConnector(statement, context);
    case 'assertValues':
    case 'assertSource':
      throw new SqlError('This kind of ASSERT works only in test scripts', {
        hint: 'Run the file with `millrace test`. A server runs ASSERT TOPIC and ASSERT SCHEMA.',
      });
    case 'runScript':
      throw new SqlError('The server does not read script files', {
        hint: 'Send the statements themselves.',
      });
    case 'query':
    case 'print':
      throw new Error('A query is refused before its request is prepared');
  }
}

function prepareShow(what: StatementOf<'show'>['what'], context: StatementContext): Answer | Promise<Answer> {
  const { services, parsed } = context;
  switch (what) {
    case 'PROPERTIES':
      return () => listProperties(parsed.settings);
    case 'FUNCTIONS':
      return () => listFunctions(functionsFor(services.settings.values));
    case 'TYPES':
      return () => listTypes(services.commands.catalog);
    case 'VARIABLES': {
      const variables = [...parsed.variables].map(([name, value]) => ({ name, value }));
      return () => ({ '@type': 'variables', variables });
    }
    case 'CONNECTOR PLUGINS':
      return prepareShowPlugins(context);
  }
}

function prepareDescribeFunction({ text, span }: Name, functions: FunctionRegistry): Answer {
  const definition = functions.find(text.toUpperCase()) ?? findOverFunction(text);
  if (definition !== undefined) return () => describeFunction(definition);
  const names = functions.all().map(({ name }) => name);
  throw new SqlError(`There is no function ${text}`, {
    span,
    hint: didYouMean(text, names) ?? 'SHOW FUNCTIONS lists them.',
  });
}
