import { MillraceError, type Client } from '../../client/index.js';
import { fieldsOf, listOf, textOf, type Fields } from './output/blocks.js';

/** A source with its columns, or a column with its fields. */
export interface Named {
  readonly name: string;
  readonly members: readonly Named[];
}

/** What there is on the server, for completion. */
export interface Names {
  sources(kind?: 'STREAM' | 'TABLE'): Promise<readonly Named[]>;
  functions(): Promise<readonly string[]>;
  topics(): Promise<readonly string[]>;
  queries(): Promise<readonly string[]>;
}

const PATIENCE_MS = 3000;

/** Asks for each list once, when it is first needed. A server that does not answer has no names. */
export function serverNames(client: Client): Names {
  const answers = new Map<string, Promise<Fields[]>>();
  const ask = async (statement: string, field: string): Promise<Fields[]> => {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    try {
      return listOf((await client.execute(statement, { signal }))[0]?.[field]);
    } catch (error) {
      if (!(error instanceof MillraceError) && !signal.aborted) throw error;
      answers.delete(statement);
      return [];
    }
  };
  const items = (statement: string, field: string): Promise<Fields[]> => {
    if (!answers.has(statement)) answers.set(statement, ask(statement, field));
    return answers.get(statement)!;
  };
  const texts = async (statement: string, field: string, key = 'name'): Promise<string[]> =>
    (await items(statement, field)).map((item) => textOf(item[key]));
  return {
    async sources(kind) {
      const kinds = kind === undefined ? ['STREAM', 'TABLE'] : [kind];
      const lists = await Promise.all(kinds.map((each) => items(`DESCRIBE ${each}S;`, 'sourceDescriptions')));
      return lists.flat().map(namedOf);
    },
    functions: () => texts('SHOW FUNCTIONS;', 'functions'),
    topics: () => texts('SHOW TOPICS;', 'topics'),
    queries: () => texts('SHOW QUERIES;', 'queries', 'id'),
  };
}

function namedOf({ name, fields, schema }: Fields): Named {
  return { name: textOf(name), members: listOf(fields ?? fieldsOf(schema).fields).map(namedOf) };
}
