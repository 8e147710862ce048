// Adds a release's data folder to those that the tests open: `node dist/functional-tests/stored/capture.js NAME`.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seededRandom } from '../../bench/random.js';
import { backUp } from '../../engine/runtime/folder/backup.js';
import { Player } from '../simulation/player.js';
import { create, scriptOf, type Action, type Query } from '../simulation/script.js';

/** The kinds of step, and the formats, that the simulation's own queries lack. */
const MORE_QUERIES: readonly Query[] = [
  ['STREAM', 'as_avro', 'SELECT shop, EXPLODE(ARRAY[qty, 0]) AS qty FROM sales', "VALUE_FORMAT='AVRO'"],
  [
    'STREAM',
    'as_protobuf',
    'SELECT shop, qty FROM sales UNION ALL SELECT shop, qty FROM returns',
    "VALUE_FORMAT='PROTOBUF'",
  ],
  [
    'STREAM',
    'pace',
    'SELECT shop, LAG(qty) OVER (PARTITION BY shop ORDER BY ROWTIME) AS earlier, SUM(qty) OVER (PARTITION BY shop ORDER BY ROWTIME ROWS 2 PRECEDING) AS lately FROM sales',
  ],
  [
    'STREAM',
    'racy_offered',
    'SELECT s.item AS item, o.shop AS seller FROM sales s JOIN shops o ON s.item = o.item WHERE s.item IN (SELECT item FROM stock)',
  ],
  ['TABLE', 'racy_rivals', 'SELECT shop, stock.item AS other, units FROM shops JOIN stock ON qty = units'],
  ['TABLE', 'racy_lowest', 'SELECT item, MIN(qty) AS qty FROM shops GROUP BY item'],
  [
    'TABLE',
    'racy_worth',
    'SELECT stock.item AS item, units * cents AS worth FROM stock JOIN prices ON stock.item = prices.item EMIT DISTINCT CHANGES',
  ],
  [
    'TABLE',
    'hops',
    'SELECT shop, AVG(qty) AS mean, TOPK(qty, 2) AS most, COUNT_DISTINCT(item) AS items FROM sales WINDOW HOPPING (SIZE 20 SECONDS, ADVANCE BY 10 SECONDS) GROUP BY shop',
  ],
];

const target = join('functional-tests/stored/releases', process.argv[2] ?? '');
const [first = [], ...later] = scriptOf(seededRandom(1));
const firstInsert = first.findIndex(({ kind }) => kind === 'insert');
const before: readonly Action[] = first.toSpliced(firstInsert, 0, ...MORE_QUERIES.map(create));
const dataDir = mkdtempSync(join(tmpdir(), 'millrace-capture-'));
const player = await Player.open(dataDir);
try {
  for (const action of before) await player.play(action);
  await backUp(dataDir, target);
  // What retention takes depends on how old the folder is by then.
  const after = later.flat().filter(({ kind }) => kind !== 'clean');
  writeFileSync(join(target, 'script.json'), `${JSON.stringify({ before, after }, null, 1)}\n`);
} finally {
  await player.instance.close();
  rmSync(dataDir, { recursive: true });
}
