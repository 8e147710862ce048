import type { Log } from '../../engine/log/log.js';
import type { Source } from '../../engine/planner/catalog.js';
import { internalReplicas, processingLogTopic } from '../../engine/types/service.js';
import {
  arrayOf,
  BIGINT,
  formatField,
  INTEGER,
  quoteName,
  STRING,
  structOf,
  type Field,
} from '../../engine/types/sql-type.js';
import type { ServerSettings } from '../settings/server-settings.js';
import { plainCommand, type CommandRunner } from './command-runner.js';

function member(name: string, fields: readonly string[]): Field {
  const typed = fields.map((field) => ({ name: field, type: field === 'CAUSE' ? arrayOf(STRING) : STRING }));
  return { name, type: structOf(typed) };
}

const COLUMNS: readonly Field[] = [
  { name: 'LOGGER', type: STRING },
  { name: 'LEVEL', type: STRING },
  { name: 'TIME', type: BIGINT },
  {
    name: 'MESSAGE',
    type: structOf([
      { name: 'TYPE', type: INTEGER },
      member('DESERIALIZATIONERROR', ['TARGET', 'ERRORMESSAGE', 'RECORDB64', 'CAUSE', 'TOPIC']),
      member('RECORDPROCESSINGERROR', ['ERRORMESSAGE', 'RECORD', 'CAUSE']),
      member('PRODUCTIONERROR', ['ERRORMESSAGE']),
      member('SERIALIZATIONERROR', ['TARGET', 'ERRORMESSAGE', 'RECORD', 'CAUSE', 'TOPIC']),
      member('KAFKASTREAMSTHREADERROR', ['ERRORMESSAGE', 'THREADNAME', 'CAUSE']),
    ]),
  },
];

const PREFIX = 'ksql.logging.processing.';

/** Runs before any query starts, so that none has a record to report and nowhere to put it. */
export async function createProcessingLogTopic(log: Log, settings: ServerSettings): Promise<void> {
  if (settings.get(`${PREFIX}topic.auto.create`) !== 'true') return;
  const replicas = settings.get(`${PREFIX}topic.replication.factor`);
  await log.createTopic({
    name: processingLogTopic(settings.values),
    partitions: Number(settings.get(`${PREFIX}topic.partitions`)),
    replicas: replicas === undefined ? internalReplicas(settings.values) : Number(replicas),
    cleanupPolicy: 'delete',
  });
}

/** Logs the stream's creation once, so it stays dropped if a user drops it. It takes no query number. */
export async function createProcessingLogStream(
  commands: CommandRunner,
  log: Log,
  settings: ServerSettings,
): Promise<void> {
  if (settings.get(`${PREFIX}stream.auto.create`) !== 'true') return;
  const source = streamOver(
    processingLogTopic(settings.values),
    settings.get(`${PREFIX}stream.name`)!.toUpperCase(),
  );
  const commandId = `stream/${quoteName(source.name)}/create`;
  const { state, follower } = commands;
  const isSettled = (): boolean =>
    state.onceOnly.has(commandId) || state.statuses.has(commandId) || state.catalog.sources.has(source.name);
  if (isSettled() || follower.stall || (await log.describeTopic(source.layout.topic)) === undefined) return;
  await commands.takeTurn(async (turn) => {
    if (isSettled()) return;
    await turn.run({
      planned: { ...plainCommand(commandId, 'Stream created'), changes: [{ kind: 'putSource', source }] },
      statement: source.statement,
      settings: {},
      onceOnly: true,
      nextQuerySequence: state.querySequence,
    });
  });
}

/** Built by hand, because loading the parser would slow every first start. */
function streamOver(topic: string, name: string): Source {
  const columns = COLUMNS.map(formatField).join(', ');
  const properties = `KAFKA_TOPIC='${topic}', KEY_FORMAT='NONE', VALUE_FORMAT='JSON'`;
  return {
    name,
    kind: 'STREAM',
    origin: 'readOnly',
    statement: `CREATE SOURCE STREAM ${quoteName(name)} (${columns}) WITH (${properties});`,
    madeFrom: [],
    layout: {
      topic,
      schema: { keys: [], values: COLUMNS, headers: [] },
      keyFormat: { name: 'NONE', bare: false },
      valueFormat: { name: 'JSON', bare: false },
    },
  };
}
