import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../../client/index.js';
import { AGES, PETS, testServer } from '../../server/test-support/test-server.js';
import { complete } from './completion.js';
import { serverNames } from './names.js';

/** `|` is the cursor. */
const CASES = {
  'sel|': ['select '],
  'show streams; SHOW T|': ['TABLES ', 'TOPICS ', 'TYPES '],
  'output json\nrun|': ['run script '],
  'set cli column-|': ['column-width '],
  'select * from |': ['AGES', 'PETS', '`vet-visits`'],
  'select * from v|': ['`vet-visits`'],
  'select * from "v|': ['"vet-visits"'],
  'wi|': ['with '],
  'delete from |': ['AGES'],
  'delete from ages where |': ['ID', 'TOTAL'],
  'drop table ages casc|': ['cascade '],
  'select * from pets qual|': ['qualify '],
  'drop table |': ['AGES'],
  'select | from ages;': ['ID', 'TOTAL'],
  'select tot| from ages': ['total'],
  'select id| from ages': ['id'],
  'select p.| from pets as p join ages a': ['AGE', 'ID'],
  'select owner->address->| from `vet-visits`': ['CITY'],
  'select UCA|': ['UCASE('],
  'select * from pets emit c|': ['changes '],
  'insert into pets (|': ['AGE', 'ID'],
  'terminate ct|': ['ctas_ages_1'],
  'print |': ["'vet.visits'", 'AGES', 'pets'],
  "set 'auto.offset.r|": ["'auto.offset.reset'"],
  "select 'pe|": [],
};

test('completion knows the place in the statement, and the names on the server', async () => {
  const server = await testServer();
  await server.run(`${PETS} ${AGES} CREATE STREAM \`vet-visits\` (owner STRUCT<address STRUCT<city STRING>>)
    WITH (KAFKA_TOPIC='vet.visits', PARTITIONS=1, VALUE_FORMAT='JSON');`);
  const client = createClient({ url: server.url });
  onTestFinished(() => client.close());
  const names = serverNames(client);
  const found = {};
  for (const text of Object.keys(CASES))
    found[text] = (await complete(text.replace('|', ''), text.indexOf('|'), names)).candidates;
  expect(found).toEqual(CASES);

  await server.close();
  expect(await complete('select * fro', 12, serverNames(client))).toEqual({
    start: 9,
    candidates: ['from '],
  });
});
