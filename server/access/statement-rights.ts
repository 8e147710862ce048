import type { Statement } from '../../parser/ast.js';
import type { OpenQueries } from '../queries/open-queries.js';
import type { Caller } from './caller.js';

/** Every kind is listed, so a new one does not compile until it is decided. */
const ONLY_READS: Readonly<Record<Statement['kind'], boolean>> = {
  query: true,
  print: true,
  show: true,
  showSources: true,
  showQueries: true,
  showTopics: true,
  showConnectors: true,
  describeSource: true,
  describeSources: true,
  describeFunction: true,
  describeConnector: true,
  explainQuery: true,
  explainStatement: true,
  assertTopic: true,
  assertSchema: true,
  assertValues: true,
  assertSource: true,
  // These last only for their request.
  set: true,
  unset: true,
  define: true,
  undefine: true,

  createSource: false,
  createAsSelect: false,
  insertSelect: false,
  insertValues: false,
  deleteRows: false,
  alterSource: false,
  alterSystem: false,
  dropSource: false,
  createType: false,
  dropType: false,
  controlQuery: false,
  createConnector: false,
  dropConnector: false,
  runScript: false,
};

/** Without a caller, the request comes from the server's own process. */
export function mayRun(caller: Caller | undefined, statement: Statement, open: OpenQueries): boolean {
  if (caller === undefined || caller.role === 'admin' || ONLY_READS[statement.kind]) return true;
  if (statement.kind !== 'controlQuery' || statement.action !== 'TERMINATE') return false;
  const query = statement.queryId && open.findPush(statement.queryId.text);
  return query !== undefined && mayEnd(caller, query.owner);
}

export function mayEnd(caller: Caller | undefined, owner: string | undefined): boolean {
  return caller === undefined || caller.role === 'admin' || (owner !== undefined && owner === caller.id);
}
