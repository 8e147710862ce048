import type { Random } from '../differential/generate/choices.js';

/** One thing that a client or the clock does. Each but `insert` may be repeated after a crash. */
export type Action = Readonly<
  | { kind: 'statement'; sql: string }
  /** All or nothing. It also adds its number to the stream PROGRESS. */
  | { kind: 'insert'; sql: string; number: number }
  /** Makes the command log long enough to be compacted. */
  | { kind: 'ageCommands' }
  /** Applies retention and compaction as of two days later. */
  | { kind: 'clean' }
  | { kind: 'observe' }
>;

const SALE_COLUMNS = 'shop STRING KEY, item STRING, qty INT';
const SOURCES = [
  ['STREAM', 'progress', 'number INT', ''],
  ['STREAM', 'sales', SALE_COLUMNS, ''],
  ['STREAM', 'returns', SALE_COLUMNS, ''],
  ['TABLE', 'shops', 'shop STRING PRIMARY KEY, item STRING, qty INT', ''],
  ['TABLE', 'prices', 'item STRING PRIMARY KEY, cents INT', ", HISTORY_RETENTION='1 MINUTE'"],
  ['TABLE', 'stock', 'item STRING PRIMARY KEY, units INT', ''],
] as const;

/** Within one insert, the records of these results may come in any order. Their names say so. */
export const UNORDERED_PREFIX = 'RACY_';

export type Query = readonly [kind: 'STREAM' | 'TABLE', name: string, select: string, properties?: string];

/** One for each kind of store, and each way in which state expires. */
const QUERIES: readonly Query[] = [
  ['STREAM', 'large', 'SELECT * FROM sales WHERE qty > 3', 'RETENTION_MS=3600000'],
  ['TABLE', 'totals', 'SELECT item, SUM(qty) AS qty, COUNT(DISTINCT qty) AS kinds FROM sales GROUP BY item'],
  [
    'TABLE',
    'closed',
    'SELECT shop, COUNT(*) AS n FROM sales WINDOW TUMBLING (SIZE 4 SECONDS, GRACE PERIOD 1 SECOND) GROUP BY shop EMIT FINAL',
  ],
  [
    'TABLE',
    'visits',
    'SELECT shop, SUM(qty) AS qty FROM sales WINDOW SESSION (1 SECOND, GRACE PERIOD 2 SECONDS) GROUP BY shop',
  ],
  [
    'TABLE',
    'recent',
    'SELECT shop, COUNT(*) AS n FROM sales GROUP BY shop EMIT CHANGES AFTER 2 SECONDS',
    "STATE_TTL='6 SECONDS'",
  ],
  ['TABLE', 'unlogged', 'SELECT shop, SUM(qty) AS qty FROM returns GROUP BY shop', 'STORE_LOGGING=false'],
  [
    'TABLE',
    'leaders',
    'SELECT shop, ROW_NUMBER() OVER (PARTITION BY shop ORDER BY qty DESC) AS place, qty FROM sales QUALIFY place <= 2',
  ],
  [
    'STREAM',
    'priced',
    'SELECT s.item AS item, qty, cents FROM sales s LEFT JOIN prices p ON s.item = p.item',
  ],
  [
    'STREAM',
    'kept',
    'SELECT s.shop AS shop, s.qty AS sold, r.qty AS returned FROM sales s LEFT JOIN returns r WITHIN 5 SECONDS GRACE PERIOD 1 SECOND ON s.shop = r.shop',
  ],
  ['TABLE', 'racy_supply', 'SELECT shop, qty, units FROM shops LEFT JOIN stock ON shops.item = stock.item'],
];

const SHOPS = ['Weir', 'Sluice', 'Leat'];
const ITEMS = ['rye', 'oats', 'spelt'];
/** Each list is gone through in turn, with other rows for each seed. */
const ROUNDS = [
  ['prices', 'stock', 'shops', 'sales', 'returns', 'sales'],
  ['shops', 'sales', 'stock'],
  ['prices', 'returns', 'sales', 'shops', 'sales'],
] as const;

export function create([kind, name, select, properties]: Query): Action {
  const all = [`QUERY_ID='${name}_query'`, "KEY_FORMAT='JSON'", properties ?? []].flat();
  return statement(`CREATE ${kind} IF NOT EXISTS ${name} WITH (${all.join(', ')}) AS ${select};`);
}

/** In three parts, each of which ends with a look at the results. */
export function scriptOf(random: Random): readonly (readonly Action[])[] {
  const clock = { timeMs: 1_000_000, inserts: 0 };
  const rounds = (index: 0 | 1 | 2): Action[] => ROUNDS[index].map((source) => insert(source, clock, random));
  const observe = { kind: 'observe' } as const;
  const sources = SOURCES.map(([kind, name, columns, more]) =>
    statement(
      `CREATE ${kind} IF NOT EXISTS ${name} (${columns}) WITH (KAFKA_TOPIC='${name}', PARTITIONS=2, FORMAT='JSON'${more});`,
    ),
  );
  const doomed = create(['TABLE', 'doomed', 'SELECT qty, COUNT(*) AS n FROM returns GROUP BY qty']);
  return [
    [
      ...sources,
      ...QUERIES.map(create),
      doomed,
      ...rounds(0),
      { kind: 'ageCommands' },
      statement('DROP TABLE IF EXISTS doomed DELETE TOPIC;'),
      observe,
    ],
    // A task that stops syncs its file, and trims its changelogs.
    [statement('PAUSE ALL;'), statement('RESUME ALL;'), ...rounds(1), observe],
    [{ kind: 'clean' }, ...rounds(2), observe],
  ];
}

function statement(sql: string): Action {
  return { kind: 'statement', sql };
}

/** A stream's rows share their key, so that the steps after a repartition get them in one order. */
function insert(source: string, clock: { timeMs: number; inserts: number }, random: Random): Action {
  const pick = (texts: readonly string[]): string => `'${texts[random(texts.length)]}'`;
  const shop = pick(SHOPS.slice(0, 2));
  const hasShop = source !== 'prices' && source !== 'stock';
  const rows = Array.from({ length: 3 + random(3) }, () => {
    const key = hasShop ? [source === 'shops' ? pick(SHOPS) : shop] : [];
    return `(${[(clock.timeMs += random(900)), ...key, pick(ITEMS), 1 + random(6)].join(', ')})`;
  });
  const columns = hasShop ? 'shop, item, qty' : `item, ${source === 'prices' ? 'cents' : 'units'}`;
  const number = ++clock.inserts;
  const sql = `INSERT INTO ${source} (ROWTIME, ${columns}) VALUES ${rows.join(', ')}; INSERT INTO progress (ROWTIME, number) VALUES (0, ${number});`;
  return { kind: 'insert', sql, number };
}
