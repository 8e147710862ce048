import { ok } from 'node:assert';
import type { ServerProcess } from '../e2e/server-process.js';
import { COPIED_SHARE, WINDOW_MS, ZONES, type Ledger } from './traffic.js';
import { until } from './until.js';

type Rows = readonly (readonly unknown[])[];
type Event = readonly [id: number, timeMs: number];

/**
 * Waits until every result follows from the stored events, which must hold each acknowledged one once. A request that
 * was cut off may have been stored too. Throws if that never comes about.
 */
export function audit(node: ServerProcess, ledger: Ledger): Promise<void> {
  const check = async (select: string, expected: Rows): Promise<void> =>
    expectSame(select, await node.pull(`${select};`), expected);
  return until(async () => {
    const events = (await node.pull('SELECT id, ROWTIME FROM events;')) as unknown as Event[];
    const ids = [...new Set([...events.map(([id]) => id), ...ledger.ids])];
    expectSame(
      'events',
      events.map(([id]) => [id]),
      ids.map((id) => [id]),
    );
    await check(
      'SELECT * FROM totals',
      groups(
        events,
        ([id]) => [id % ZONES],
        ([id]) => [1, id],
      ),
    );
    await check(
      'SELECT zone_id, WINDOWSTART, n FROM windows',
      groups(
        events,
        ([id, timeMs]) => [id % ZONES, timeMs - (timeMs % WINDOW_MS)],
        () => [1],
      ),
    );
    await check(
      'SELECT id, name FROM named',
      ids.map((id) => [id, `zone ${id % ZONES}`]),
    );
    await check(
      'SELECT * FROM pairs',
      ids.map((id) => [id, 2 * id]),
    );

    const [{ queries }] = (await node.execute('SHOW QUERIES;')) as [
      { queries: { sinks: string[]; state: string }[] },
    ];
    ok(
      queries.every(({ state }) => state === 'RUNNING'),
      `A query is not running: ${JSON.stringify(queries)}`,
    );
    const sinks = queries.flatMap((query) => query.sinks);
    for (const [name, exists] of ledger.copies)
      ok(
        sinks.filter((sink) => sink === name).length === Number(exists),
        `${name} was ${exists ? 'created' : 'dropped'}, and the queries write ${sinks.join()}`,
      );
    for (const name of sinks.filter((sink) => sink.startsWith('COPY_')))
      await check(
        `SELECT id FROM ${name}`,
        ids.filter((id) => id % COPIED_SHARE === 0).map((id) => [id]),
      );
  });
}

/** Each group's key, and the sums of its terms. */
function groups(
  events: readonly Event[],
  keyOf: (event: Event) => number[],
  termsOf: (event: Event) => number[],
): Rows {
  const sums = new Map<string, number[]>();
  for (const event of events) {
    const key = keyOf(event).join();
    sums.set(
      key,
      termsOf(event).map((term, index) => term + (sums.get(key)?.[index] ?? 0)),
    );
  }
  return [...sums].map(([key, terms]) => [...key.split(',').map(Number), ...terms]);
}

function expectSame(what: string, found: Rows, expected: Rows): void {
  const surplus = new Map<string, number>();
  const count = (rows: Rows, sign: number): void => {
    for (const text of rows.map((row) => JSON.stringify(row)))
      surplus.set(text, (surplus.get(text) ?? 0) + sign);
  };
  count(found, 1);
  count(expected, -1);
  const wrong = [...surplus].filter(([, times]) => times !== 0);
  const examples = wrong.slice(0, 6).map(([row, times]) => `${row} is ${times > 0 ? 'extra' : 'missing'}`);
  ok(
    wrong.length === 0,
    `${what} has ${wrong.length} wrong rows of ${expected.length}: ${examples.join(', ')}`,
  );
}
