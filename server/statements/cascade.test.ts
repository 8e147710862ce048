import { expect, test } from 'vitest';
import { AGES, PETS, testServer } from '../test-support/test-server.js';

const OLD = 'CREATE TABLE old AS SELECT * FROM ages WHERE total > 9;';

test('CASCADE lists what it drops, and leaves topics alone', async () => {
  const server = await testServer();
  await server.run(`${PETS} ${AGES} ${OLD}`);
  expect((await server.ksql('DROP STREAM pets;')).json.message).toContain('add CASCADE');
  const [{ commandStatus }] = await server.run('DROP STREAM pets CASCADE;');
  expect(commandStatus.message).toBe(
    'Dropped stream PETS (topic: pets), table AGES (topic: AGES) and table OLD (topic: OLD). Terminated CTAS_AGES_1 and CTAS_OLD_2. No topic is deleted.',
  );
  expect(await server.instance.engine.log.describeTopic('OLD')).toBeDefined();
});

test('DELETE TOPIC refuses the whole cascade if a source that stays shares a topic', async () => {
  const server = await testServer();
  await server.run(`${PETS} ${AGES} ${OLD}
    CREATE STREAM updates (total BIGINT) WITH (KAFKA_TOPIC='OLD', VALUE_FORMAT='JSON');`);
  const { json } = await server.ksql('DROP STREAM pets CASCADE DELETE TOPIC;');
  expect(json.message).toContain("The topic 'OLD' also holds stream UPDATES");
  expect(server.instance.catalog.queries.size).toBe(2);
});
