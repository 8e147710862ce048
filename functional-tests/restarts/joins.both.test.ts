import { expect, test } from 'vitest';
import { openRig, temporaryFolder } from '../../engine/runtime/test-support/rig.js';
import { expectSameAcrossRestarts } from './test-support/restart.js';

const source = (kind, name, columns, partitions) =>
  `CREATE ${kind} ${name} (${columns}) WITH (KAFKA_TOPIC='${name}', VALUE_FORMAT='JSON', PARTITIONS=${partitions});`;

test('an index, bounds on time and a further condition hold across restarts', async () => {
  const { paged, missed } = await expectSameAcrossRestarts({
    sql: `${source('STREAM', 'alarms', 'site STRING KEY, level INT', 1)}
      ${source('STREAM', 'fixes', 'site STRING KEY, level INT', 1)}
      ${source('TABLE', 'staff', 'name STRING PRIMARY KEY, site STRING, skill INT', 1)}
      CREATE STREAM paged WITH (KAFKA_TOPIC='paged') AS
        SELECT a.site, name FROM staff s JOIN alarms a ON s.site = a.site AND skill >= level;
      CREATE STREAM missed WITH (KAFKA_TOPIC='missed') AS
        SELECT a.site, a.level AS raised, f.level AS fixed FROM alarms a LEFT JOIN fixes f GRACE PERIOD 0 SECONDS
        ON a.site = f.site AND f.level >= a.level AND f.ROWTIME BETWEEN a.ROWTIME + 1 AND a.ROWTIME + 10;`,
    rounds: [
      {
        'staff/0': [
          ['kim', { site: 'x', skill: 1 }, 0],
          ['ali', { site: 'x', skill: 5 }, 0],
        ],
        'alarms/0': [['x', { level: 1 }, 1]],
      },
      { 'staff/0': [['kim', { site: 'y', skill: 9 }, 2]], 'alarms/0': [['x', { level: 4 }, 3]] },
      {
        'fixes/0': [
          ['x', { level: 2 }, 5],
          ['x', { level: 9 }, 20],
        ],
      },
    ],
    topics: ['paged', 'missed'],
  });
  expect(paged.map(([, { NAME }]) => NAME)).toEqual(['ali', 'kim', 'ali']);
  expect(missed.map(([, value]) => value)).toEqual([
    { RAISED: 1, FIXED: 2 },
    { RAISED: 4, FIXED: null },
  ]);
});

test('a FULL join of unequally partitioned tables follows rows that move after a restart', async () => {
  const dataDir = temporaryFolder();
  const first = await openRig({ dataDir });
  await first.run(`${source('TABLE', 'cooks', 'cook INT PRIMARY KEY, dish STRING', 3)}
    ${source('TABLE', 'guests', 'guest INT PRIMARY KEY, wish STRING', 2)}
    CREATE TABLE served WITH (KEY_FORMAT='JSON') AS SELECT cook, guest, dish FROM cooks FULL JOIN guests ON dish = wish;
    INSERT INTO cooks VALUES (1, 'pie'), (2, 'pie'), (3, 'tart');
    INSERT INTO guests VALUES (7, 'pie'), (8, 'stew'), (9, 'tart');`);
  await first.engine.drain();
  await first.close();

  const second = await openRig({ dataDir });
  await second.run(
    `INSERT INTO cooks VALUES (1, 'stew'), (3, 'flan'); INSERT INTO guests VALUES (7, 'stew');`,
  );
  await second.engine.drain();
  expect(await second.pull('SELECT * FROM served ORDER BY cook, guest;')).toEqual([
    [1, 7, 'stew'],
    [1, 8, 'stew'],
    [2, null, 'pie'],
    [3, null, 'flan'],
    [null, 9, null],
  ]);
});
