import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Shape } from '../../plan/steps.js';
import type { StoreSelection } from '../../state/task-state.js';
import { messageOf, UsageError } from '../../types/errors.js';
import type { RowRequest } from '../cluster/cluster-api.js';
import { notReady } from '../failure.js';
import type { PersistentQuery } from '../queries/persistent-query.js';
import type { QueryServices } from '../queries/query-services.js';
import { tableOf, untilStored } from '../queries/stored-table.js';
import { ProcessingLog } from '../records/processing-log.js';
import { RecordContext } from '../records/record-context.js';
import { RecordOutput } from '../records/record-output.js';
import { Pipeline } from '../tasks/pipeline.js';
import { encodeRows } from './row-frames.js';
import { checkVersionsKept, selectionOf, storedPages } from './stored-pages.js';

/** The node that asks tries again, and by then it may know of another owner. */
const OWNER_WAIT_MS = 2000;

/** The owner's side of a pull query that another node was asked. */
export async function serveRows(
  request: RowRequest,
  query: PersistentQuery | undefined,
  { log, schemas, options, readers }: QueryServices,
): Promise<AsyncIterable<Buffer>> {
  if (query === undefined) throw notReady(`a node does not run query ${request.queryId}`);
  const { step } = tableOf(query, request.step);
  const selection = checkedSelection(request, step.shape);
  const stored = await untilStored(query, step.name, request.partitions, performance.now() + OWNER_WAIT_MS);
  checkVersionsKept(stored, request.asOfMs, readers);
  const { plan } = query.mode.spec;
  const settings = { ...options.settings, ...plan.settings };
  const processingLog = new ProcessingLog(query.id, settings, new RecordOutput(), query.mode.muted);
  const pipeline = new Pipeline({
    plan,
    steps: [],
    exits: new Map(),
    mode: 'persistent',
    coalesce: false,
    context: new RecordContext(settings, processingLog, schemas),
    state: (): never => {
      throw new Error('Reading stored rows keeps no state');
    },
  });
  const pages = storedPages(stored, selection, readers, pipeline.contextOf(stored.step));
  return (async function* (): AsyncGenerator<Buffer> {
    for (const chunk of encodeRows(stored.step.shape.columns.length, pages)) {
      if (processingLog.count > 0) await processingLog.append(log);
      if (chunk.length > 0) yield chunk;
      await nextTurn();
    }
  })();
}

function checkedSelection(request: RowRequest, shape: Shape): StoreSelection {
  try {
    return selectionOf(request, shape);
  } catch (error) {
    throw new UsageError(`The keys do not fit the table of query ${request.queryId}`, messageOf(error));
  }
}
