import { expect, test } from 'vitest';
import { openRig, sales, SALES, temporaryFolder, TOTALS } from '../../engine/runtime/test-support/rig.js';

test('pull queries join, group and sort what was stored before a restart and after it', async () => {
  const dataDir = temporaryFolder();
  const takings = `SELECT item, total * cents AS amount FROM totals JOIN prices ON item = name ORDER BY amount DESC;`;
  const first = await openRig({ dataDir });
  await first.run(`${SALES} ${TOTALS}
    CREATE TABLE prices (name STRING PRIMARY KEY, cents INT) WITH (KAFKA_TOPIC='prices', VALUE_FORMAT='JSON', PARTITIONS=3);
    INSERT INTO prices VALUES ('i0', 1); INSERT INTO prices VALUES ('i1', 10);`);
  await first.produce({ 'sales/0': sales(6), 'sales/1': sales(1) });
  await first.engine.drain();
  expect(await first.pull(takings)).toEqual([
    ['i1', 20],
    ['i0', 3],
  ]);
  await first.close();

  const second = await openRig({ dataDir });
  await second.run("INSERT INTO prices VALUES ('i0', 100);");
  await second.produce({ 'sales/1': sales(2) });
  await second.engine.drain();
  expect(await second.pull(takings)).toEqual([
    ['i0', 400],
    ['i1', 30],
  ]);
  expect(
    await second.pull(`SELECT ROWPARTITION AS p, COUNT(*) FROM sales GROUP BY ROWPARTITION
      UNION ALL SELECT -1, SUM(n) FROM totals ORDER BY p;`),
  ).toEqual([
    [-1, 9],
    [0, 6],
    [1, 3],
  ]);
});
