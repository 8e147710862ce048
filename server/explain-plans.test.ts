import { expect, test } from 'vitest';
import { testInstance } from './test-support/test-server.js';

const SOURCES = `
  CREATE STREAM loans (id INT KEY, book STRING, weeks INT) WITH (KAFKA_TOPIC='loans', PARTITIONS=4, FORMAT='JSON');
  CREATE STREAM returns (id INT KEY, desk STRING) WITH (KAFKA_TOPIC='returns', PARTITIONS=2, FORMAT='JSON');
  CREATE TABLE books (code STRING PRIMARY KEY, title STRING) WITH (KAFKA_TOPIC='books', PARTITIONS=3, FORMAT='JSON');`;

async function explain(query) {
  const instance = await testInstance();
  return (await instance.execute({ sql: `${SOURCES} EXPLAIN ${query}` })).at(-1).queryDescription
    .executionPlan;
}

test('a stream is moved to line up with the table that it joins', async () => {
  expect(
    await explain(
      'CREATE STREAM x AS SELECT book, title FROM loans JOIN books ON book = code WHERE weeks > 2;',
    ),
  ).toMatchInlineSnapshot(`
    "Write to topic 'X' (key JSON, value JSON) [sink]
      Project TITLE [select]
        Filter WEEKS > 2 [where]
          INNER join of a stream to a table [BOOKS-join]
            Repartition by ROWKEY into 3 partitions [BOOKS-join-left]
              Key by BOOK [BOOKS-join-left-key]
                Filter WEEKS > 2 [BOOKS-join-left-where]
                  Read stream LOANS from topic 'loans' (key JSON, value JSON), starting at the latest record [LOANS-source]
            Read table BOOKS from topic 'books' (key JSON, value JSON), starting at the earliest record [BOOKS-source]

    Stores:
      BOOKS-join-right, because a join looks rows up"
  `);
});

test.each([
  ['SELECT id, COUNT(*) FROM loans GROUP BY id', 0],
  ['SELECT id, book, COUNT(*) FROM loans GROUP BY book, id', 0],
  ['SELECT book, COUNT(*) FROM loans GROUP BY book', 1],
  ['SELECT * FROM loans PARTITION BY book', 0],
  ['SELECT * FROM loans a JOIN loans b WITHIN 1 HOUR ON a.id = b.id', 0],
  ['SELECT * FROM loans l JOIN returns r WITHIN 1 HOUR ON l.id = r.id', 1],
  ['SELECT * FROM loans JOIN returns WITHIN 1 HOUR ON book = desk', 2],
])('%s has %i repartitions', async (query, count) => {
  expect((await explain(`${query} EMIT CHANGES;`)).match(/Repartition/g) ?? []).toHaveLength(count);
});

test('a store comes with its reason', async () => {
  expect(await explain('SELECT * FROM books EMIT CHANGES;')).not.toContain('Store');
  expect(await explain('CREATE TABLE x AS SELECT * FROM books;')).not.toContain('Store');
  expect(await explain('CREATE TABLE x AS SELECT title, COUNT(*) FROM books GROUP BY title;')).toContain(
    "BOOKS-table-rows, because an aggregate takes back a changed row's old values",
  );
});
