import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { AGES, EARLIEST, eventually, PETS, testServer } from '../server/test-support/test-server.js';
import { createClient, Decimal, identifier, InsertError, list, MillraceError, sql } from './index.js';

async function connect(statements = PETS) {
  const server = await testServer();
  const client = createClient({ url: server.url, properties: EARLIEST });
  onTestFinished(() => client.close());
  await client.execute(statements);
  return { server, client };
}

async function pushQueryCount(client) {
  const [{ queries }] = await client.execute('SHOW QUERIES;');
  return queries.filter(({ queryType }) => queryType === 'PUSH').length;
}

async function mockServer(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

const ALL_TYPES = `CREATE STREAM things (id BIGINT KEY, flag BOOLEAN, small INT, ratio DOUBLE, price DECIMAL(30,4),
  \`odd "name\` STRING, blob BYTES, born DATE, alarm TIME, seen TIMESTAMP, counts ARRAY<BIGINT>, prices MAP<STRING, DECIMAL(4,2)>,
  nested STRUCT<born DATE, alarm TIME, seen ARRAY<TIMESTAMP>, \`a, b>\` BIGINT>) WITH (KAFKA_TOPIC='things', PARTITIONS=1, FORMAT='JSON');`;
const THING = {
  ID: -(2n ** 63n),
  FLAG: false,
  SMALL: -7,
  RATIO: 1.5e300,
  PRICE: new Decimal('-12345678901234567890123456.0100'),
  'odd "name': 'a "12.5" \\ \n \u{1F600}',
  BLOB: new Uint8Array([0, 255]),
  BORN: '1969-12-31',
  ALARM: '08:15:00',
  SEEN: new Date('2031-04-09T08:15:00.123Z'),
  COUNTS: [2n ** 63n - 1n, null],
  PRICES: new Map([['__proto__', new Decimal('0.50')]]),
  NESTED: { BORN: '2031-04-09', ALARM: '23:59:59.250', SEEN: [new Date(5)], 'a, b>': 9007199254740993n },
};

describe('values', () => {
  it('come back exactly as they were inserted', async () => {
    const { client } = await connect(ALL_TYPES);
    await client.insert('things', [THING, { id: 1 }]);
    const blank = Object.fromEntries(Object.keys(THING).map((name) => [name, null]));
    expect(await client.rows('SELECT * FROM things;')).toEqual([THING, { ...blank, ID: 1n }]);
  });

  it('come back exactly as they were bound', async () => {
    const { client } = await connect(ALL_TYPES);
    await client.execute(sql`INSERT INTO things VALUES (${list(Object.values(THING))});`);
    expect(await client.rows('SELECT * FROM things;')).toEqual([THING]);
  });

  it('are described by the columns of the query', async () => {
    const { client } = await connect(ALL_TYPES);
    const query = await client.query('SELECT prices, STRUCT() AS blank FROM things;');
    query.close();
    expect(query.columns).toEqual([
      { name: 'PRICES', type: 'MAP<STRING, DECIMAL(4, 2)>' },
      { name: 'BLANK', type: 'STRUCT<>' },
    ]);
  });
});

describe('binding', () => {
  it('keeps any text a value, whatever variables are set', async () => {
    const { client } = await connect();
    await client.insert('pets', [{ id: 1 }]);
    const piece = fc.constantFrom(
      "'",
      '"',
      '`',
      '\\',
      '--',
      '/*',
      '*/',
      ';',
      '${v}',
      '$',
      '{v}',
      '\n',
      'x',
      ' ',
    );
    const texts = fc.sample(fc.string({ unit: piece }), 200);
    const items = list(texts.map((text, index) => sql`${text} AS ${identifier(`c'\`${index}`)}`));
    const [row] = await client.rows(sql`SELECT ${items} FROM pets;`, { variables: { v: 'secret' } });
    expect(Object.values(row)).toEqual(texts);
  });

  it('keeps a value apart from what touches it', async () => {
    const { client } = await connect();
    await client.insert('pets', [{ id: 1 }]);
    const rows = await client.rows(sql`SELECT id-${-2}AS n, ${NaN} AS x, ${1e20} AS y FROM pets LIMIT ${1};`);
    expect(rows).toEqual([{ N: 3, X: NaN, Y: 1e20 }]);
  });

  it('refuses a value inside quotes or a comment, and undefined', () => {
    expect(() => sql`SELECT 'it''s ${'x'}'`).toThrow(/Value 1 is inside quotes/);
    expect(() => sql`SELECT ${1} -- ${'x'}`).toThrow(/Value 2 is inside quotes or a comment/);
    expect(() => sql`SELECT /* ${'x'} */`).toThrow(/inside/);
    expect(() => sql`SELECT ${undefined}`).toThrow(/pass null/);
    expect(String(sql`SELECT '--', /* ' */ ${'x'}`)).toBe("SELECT '--', /* ' */ 'x'");
  });
});

describe('push queries', () => {
  it('give later rows, and end on the server when the loop is left', async () => {
    const { client } = await connect();
    const query = await client.query('SELECT * FROM pets EMIT CHANGES;');
    await client.insert('pets', [{ id: 1, age: 2 }]);
    for await (const row of query) {
      expect(row).toEqual({ ID: 1, AGE: 2n });
      expect(await pushQueryCount(client)).toBe(1);
      break;
    }
    await eventually(async () => expect(await pushQueryCount(client)).toBe(0));
  });

  it('throw the reason of an abort, and end quietly on close', async () => {
    const { client } = await connect();
    const controller = new AbortController();
    const aborted = await client.query('SELECT * FROM pets EMIT CHANGES;', { signal: controller.signal });
    const closed = await client.query('SELECT * FROM pets EMIT CHANGES;');
    const waits = [aborted, closed].map((query) => query[Symbol.asyncIterator]().next());
    controller.abort(new Error('enough'));
    closed.close();
    await Promise.all([
      expect(waits[0]).rejects.toThrow('enough'),
      expect(waits[1]).resolves.toEqual({ done: true }),
    ]);
    await eventually(async () => expect(await pushQueryCount(client)).toBe(0));
  });

  it('mark deletions and the limit', async () => {
    const { server, client } = await connect(PETS + AGES);
    const query = await client.query('SELECT * FROM ages WHERE total < 5 EMIT CHANGES LIMIT 2;');
    const changes = query.changes()[Symbol.asyncIterator]();
    await client.insert('pets', [{ id: 1, age: 3 }]);
    expect((await changes.next()).value).toEqual({ row: { ID: 1, TOTAL: 3n }, deleted: false });
    await server.run('INSERT INTO pets VALUES (1, 4);');
    expect((await changes.next()).value).toEqual({ row: { ID: 1, TOTAL: null }, deleted: true });
    expect((await changes.next()).done).toBe(true);
    expect(query.limitReached).toBe(true);
    expect(await client.rows(sql`SELECT * FROM ages WHERE id IN (${list([1, 2])});`)).toEqual([
      { ID: 1, TOTAL: 7n },
    ]);
  });

  it('print a topic', async () => {
    const { client } = await connect();
    await client.insert('pets', [{ id: 1, age: 3 }]);
    const lines = [];
    for await (const line of client.print('PRINT pets FROM BEGINNING LIMIT 1;')) lines.push(line);
    expect(lines.join('\n')).toContain('value: {"AGE":3}');
  });
});

describe('inserts', () => {
  function* pets(count, oddOne = undefined) {
    for (let id = 0; id < count; id++) yield id === oddOne?.id ? oddOne : { id, age: id };
  }

  it('store many batches in order, and report progress', async () => {
    const { client } = await connect();
    const progress = [];
    expect(await client.insert('pets', pets(20_000), { onProgress: (n) => progress.push(n) })).toBe(20_000);
    expect(progress.at(-1)).toBe(20_000);
    expect((await client.rows('SELECT id FROM pets;')).map(({ ID }) => ID)).toEqual([
      ...Array(20_000).keys(),
    ]);
    expect(await client.insert('pets', [])).toBe(0);
  });

  it('send a row while its source waits', async () => {
    const { client } = await connect();
    let acked;
    async function* slow() {
      yield { id: 1 };
      await new Promise((resolve) => (acked = resolve));
      yield { id: 2 };
    }
    expect(await client.insert('pets', slow(), { onProgress: () => acked() })).toBe(2);
  });

  it.each([
    [{ id: 5000, age: 'old' }, /`AGE`/],
    [{ id: 5000, aeg: 1 }, /`PETS` has no "aeg". It has `ID`, `AGE`/],
    [{ id: 5000, age: 2 ** 60 }, /Pass a bigint/],
    [{ id: 5000, age: new Date(0) }, /only for a TIMESTAMP/],
  ])('keep exactly the rows before %o', async (row, message) => {
    const { client } = await connect();
    const error = await client.insert('pets', pets(Infinity, row)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InsertError);
    expect(error).toMatchObject({ stored: 5000, message: expect.stringMatching(message) });
    expect(await client.rows('SELECT id FROM pets;')).toHaveLength(5000);
  });

  it('store what a failing source gave, and throw its error', async () => {
    const { client } = await connect();
    function* failing() {
      yield { id: 1 };
      throw new RangeError('no more');
    }
    await expect(client.insert('pets', failing())).rejects.toThrow(RangeError);
    expect(await client.rows('SELECT id FROM pets;')).toEqual([{ ID: 1 }]);
  });

  it('stop reading their source on abort', async () => {
    const { client } = await connect();
    const controller = new AbortController();
    const source = pets(Infinity);
    const options = { signal: controller.signal, onProgress: () => controller.abort(new Error('enough')) };
    await expect(client.insert('pets', source, options)).rejects.toThrow('enough');
    await eventually(() => expect(source.next().done).toBe(true));
  });
});

describe('errors', () => {
  it('carry the code and the statement', async () => {
    const { client } = await connect();
    const error = await client.execute('DESCRIBE pest;').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(MillraceError);
    expect(error).toMatchObject({ code: 40001, status: 400, statementText: 'DESCRIBE pest;' });
    await expect(client.rows('SELECT nope FROM pets;')).rejects.toMatchObject({ code: 40001 });
  });

  it('tell a cut answer from a whole one', async () => {
    const host = await mockServer((_request, response) => {
      const start = '[{"header":{"queryId":"q","schema":"`A` INTEGER"}},\n{"row":{"columns":[1]}},\n';
      response.write(start, () => response.destroy());
    });
    await expect(createClient({ url: `http://${host}` }).rows('SELECT 1;')).rejects.toThrow(
      /rest of the answer/,
    );
  });

  it("quote a proxy's page, and keep the URL's password out", async () => {
    const seen = [];
    const host = await mockServer(({ url, headers }, response) => {
      seen.push([url, headers.authorization]);
      if (seen.length === 1) response.writeHead(502).end('<h1>Bad gateway</h1>');
      else response.destroy();
    });
    const client = createClient({ url: `http://ann:p%40ss@${host}/sql` });
    await expect(client.info()).rejects.toMatchObject({
      status: 502,
      message: expect.stringContaining('Bad gateway'),
    });
    await expect(client.info()).rejects.toThrow(`No answer from the server at http://${host} (`);
    expect(seen[0]).toEqual(['/sql/info', `Basic ${btoa('ann:p@ss')}`]);
  });
});

it.each(['0', '-0.05', '12.50', '123456789012345678901234567890'])(
  'prints the decimal %s as it was given',
  (text) => {
    expect(JSON.stringify(new Decimal(text))).toBe(`"${text}"`);
  },
);
