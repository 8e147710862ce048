// Runs one query in a loaded data folder, and prints its figures. The arguments are the folder, the query and a format.
import { availableParallelism } from 'node:os';
import { NEXMARK_QUERIES } from '../nexmark/queries.js';
import { openBenchInstance, stopwatch } from '../run.js';
import { digestOf, type Digest } from './digest.js';

export interface EmbeddedRun {
  readonly seconds: number;
  readonly digest: Digest;
}

const [dataDir, query, format] = process.argv.slice(2) as [string, string, string];
const sql = NEXMARK_QUERIES[query]!.replace(/ (?:WITH \((.*?)\) )?AS\b/, (_, given: string | undefined) => {
  return ` WITH (${given === undefined ? '' : `${given}, `}VALUE_FORMAT='JSON') AS`;
}).replace('FROM bid', format === 'JSON' ? '$&' : `$&_${format}`);

const instance = await openBenchInstance(dataDir, availableParallelism(), {
  'auto.offset.reset': 'earliest',
});
// The first statement loads the parser.
await instance.execute({ sql: 'SHOW STREAMS;' });
const elapsed = stopwatch();
await instance.execute({ sql });
await instance.engine.drain();
const { seconds } = elapsed();
const digest = await digestOf(instance.engine.log, query.toUpperCase(), query);
await instance.execute({ sql: `DROP ${sql.split(' ')[1]} ${query} DELETE TOPIC;` });
await instance.close();
console.log(JSON.stringify({ seconds, digest } satisfies EmbeddedRun));
