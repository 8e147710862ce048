import type { Client, ClientOptions, Entity, Query, RequestOptions, ServerInfo } from './api.js';
import { insertRows } from './inserts.js';
import { readPrint, readQuery } from './query.js';
import { quoteName, type Sql } from './sql.js';
import { Transport, type Exchange } from './transport.js';
import { readName, rowWriter, type DescribedField } from './write-values.js';

const WRAPPED = 'application/vnd.ksql.v1+json';
const DELIMITED = 'application/vnd.ksqlapi.delimited.v1';

/** Connects when it is first used. */
export function createClient(clientOptions: ClientOptions = {}): Client {
  const transport = new Transport(clientOptions);

  const body = (text: string | Sql, options: RequestOptions): object => ({
    ksql: text.toString(),
    streamsProperties: { ...clientOptions.properties, ...options.properties },
    sessionVariables: options.variables,
    commandSequenceNumber: options.commandSequenceNumber,
  });
  const start = (text: string | Sql, accept: string, options: RequestOptions): Promise<Exchange> =>
    transport.send({ method: 'POST', path: 'query', accept, signal: options.signal }, body(text, options));

  const execute = async (statements: string | Sql, options: RequestOptions = {}): Promise<Entity[]> => {
    const call = { method: 'POST', path: 'ksql', signal: options.signal } as const;
    return (await transport.json(call, body(statements, options))) as Entity[];
  };

  const query = async <R>(select: string | Sql, options: RequestOptions = {}): Promise<Query<R>> =>
    readQuery<R>(await start(select, WRAPPED, options), options.signal);

  return {
    execute,
    query,

    async rows<R>(select: string | Sql, options?: RequestOptions) {
      const rows: R[] = [];
      for await (const row of await query<R>(select, options)) rows.push(row);
      return rows;
    },

    async *print(statement, options = {}) {
      yield* readPrint(await start(statement, DELIMITED, options), options.signal);
    },

    async insert(target, rows, options = {}) {
      const { signal } = options;
      const name = quoteName(readName(target));
      const [entity] = await execute(`DESCRIBE ${name};`, { signal });
      const { fields } = entity!.sourceDescription as Readonly<{ fields: readonly DescribedField[] }>;
      const exchange = await transport.open({
        method: 'POST',
        path: 'inserts-stream',
        accept: DELIMITED,
        signal,
      });
      exchange.request.write(`${JSON.stringify({ target: name, properties: clientOptions.properties })}\n`);
      return insertRows(exchange, rows, rowWriter(fields, name), options);
    },

    async info({ signal } = {}) {
      const answer = await transport.json({ method: 'GET', path: 'info', signal });
      return (answer as Readonly<{ KsqlServerInfo: ServerInfo }>).KsqlServerInfo;
    },

    close: () => transport.close(),
  };
}
