import { messageOf } from '../../../engine/types/errors.js';
import type { TopicLayout } from '../../../engine/types/schema.js';
import { processingLogTopic } from '../../../engine/types/service.js';
import type { Instance } from '../../../server/instance-api.js';
import { openInstance } from '../../../server/instance.js';
import type { DataSet } from '../generate/data-set.js';
import { startRace } from './race.js';
import { readPartitions, readTable } from './result-topic.js';
import { createSource, createTable, MEMORY_BUDGET, settingsOf } from './statements.js';

export interface Question {
  /** The SELECT of a persistent query, and the names of its columns. */
  readonly stored: string;
  readonly columns: readonly string[];
  readonly pulled: string;
}

export type Rows = readonly (readonly unknown[])[];
export type View = 'result topic' | 'pull query on the table' | 'pull query on the sources';
export type Answer = Readonly<Record<View, Rows | Error>>;

/** The engine under test. It rejects if something goes wrong that belongs to no one question. */
export type Subject = (data: DataSet, questions: readonly Question[]) => Promise<Answer[]>;

/** Catches a hang, and never measures speed. */
const DEADLINE_MS = 90_000;

export const askMillrace: Subject = async (data, questions) => {
  const faults: string[] = [];
  const instance = await openInstance({
    properties: {
      ...settingsOf(data),
      ...(data.evicting && { [MEMORY_BUDGET]: 1 }),
      'ksql.logging.processing.topic.auto.create': true,
    },
    onFault: (message, error) => faults.push(`${message}: ${messageOf(error)}`),
  });
  let timer;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`No answer within ${DEADLINE_MS} ms`)), DEADLINE_MS);
  });
  try {
    const answers = await Promise.race([ask(instance, data, questions), deadline]);
    if (faults.length > 0) throw new Error(faults[0]);
    return answers;
  } finally {
    clearTimeout(timer);
    await instance.close();
  }
};

async function ask(instance: Instance, data: DataSet, questions: readonly Question[]): Promise<Answer[]> {
  const { engine } = instance;
  const layoutOf = (name: string): TopicLayout => instance.catalog.sources.get(name.toUpperCase())!.layout;
  await instance.execute({ sql: data.sources.map(createSource).join('\n') });
  const created = [];
  for (const [index, { stored }] of questions.entries()) {
    created.push(await attempt(instance.execute({ sql: createTable(`result${index}`, stored) })));
  }
  const pause = data.raceSeed === undefined ? undefined : startRace(engine.log, data.raceSeed);
  for (const [index, round] of data.rounds.entries()) {
    await engine.insert(
      round.map(({ source, key, values, timeMs }) => ({
        layout: layoutOf(source),
        key: [...key],
        values: values && [...values],
        timeMs,
      })),
    );
    const mayOverlap = index > 0 && index < data.rounds.length - 1;
    await (pause && mayOverlap ? pause() : engine.drain());
  }
  const answers: Answer[] = [];
  for (const [index, { columns, pulled }] of questions.entries()) {
    const table = `result${index}`;
    const outcome = created[index];
    const refusal = outcome instanceof Error ? outcome : undefined;
    answers.push({
      'result topic': refusal ?? (await attempt(readTable(engine.log, layoutOf(table), columns))),
      'pull query on the table':
        refusal ?? (await attempt(pull(instance, `SELECT ${columns.join(', ')} FROM ${table}`))),
      'pull query on the sources': await attempt(pull(instance, pulled)),
    });
  }
  const [entry] = (await readPartitions(engine.log, processingLogTopic(instance.settings.values))).flat();
  if (entry !== undefined) throw new Error(`The processing log has an entry: ${entry.value?.toString()}`);
  return answers;
}

async function pull(instance: Instance, select: string): Promise<Rows> {
  const query = await instance.query({ sql: `${select};` });
  if (query.kind !== 'select') throw new Error(`Not a query: ${select}`);
  const rows = [];
  for await (const chunk of query.rows) {
    for (const { values, tombstone } of chunk) {
      if (tombstone) throw new Error('A pull query gave a tombstone');
      rows.push(values);
    }
  }
  query.rows.close();
  return rows;
}

function attempt<Result>(work: Promise<Result>): Promise<Result | Error> {
  return work.catch((error: unknown) => new Error(messageOf(error), { cause: error }));
}
