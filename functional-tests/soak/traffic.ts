import { ok } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../engine/types/errors.js';
import type { ServerProcess } from '../e2e/server-process.js';
import { until } from './until.js';

export const ZONES = 7;
export const WINDOW_MS = 5000;
/** A copy has the ids that this divides. */
export const COPIED_SHARE = 50;
const ROWS_PER_INSERT = 10;
const PAUSE_MS = { insert: 25, statement: 400 };
const LIVE_COPIES = 2;

/** What the clients were told. */
export interface Ledger {
  readonly ids: readonly number[];
  /** The streams whose last statement was acknowledged, and whether that created them. */
  readonly copies: ReadonlyMap<string, boolean>;
}

export async function createQueries(node: ServerProcess, valueFormat = 'JSON'): Promise<void> {
  const topic = (name: string): string =>
    `WITH (KAFKA_TOPIC='${name}', PARTITIONS=2, KEY_FORMAT='KAFKA', VALUE_FORMAT='${valueFormat}')`;
  const zones = Array.from({ length: ZONES }, (_, zone) => `(0, ${zone}, 'zone ${zone}')`);
  await node.execute(`
    CREATE TABLE zones (zone_id INT PRIMARY KEY, name STRING) ${topic('zones')};
    CREATE STREAM events (id INT KEY, zone_id INT) ${topic('events')};
    CREATE STREAM echoes (id INT KEY, twice INT) ${topic('echoes')};
    INSERT INTO zones (ROWTIME, zone_id, name) VALUES ${zones.join()};
    SET 'auto.offset.reset'='earliest';
    CREATE TABLE totals AS SELECT zone_id, COUNT(*) AS n, SUM(CAST(id AS BIGINT)) AS ids FROM events GROUP BY zone_id;
    CREATE TABLE windows AS SELECT zone_id, COUNT(*) AS n FROM events WINDOW TUMBLING (SIZE ${WINDOW_MS} MILLISECONDS) GROUP BY zone_id;
    CREATE STREAM named AS SELECT e.zone_id, id, name FROM events e JOIN zones z ON e.zone_id = z.zone_id;
    CREATE STREAM pairs AS SELECT e.id AS id, twice FROM events e JOIN echoes x WITHIN 1 HOUR GRACE PERIOD 1 HOUR ON e.id = x.id;`);
}

/** Clients that insert rows, and create and drop queries, whatever happens to the nodes. None repeats a request. */
export class Traffic implements Ledger {
  readonly ids: number[] = [];
  readonly copies = new Map<string, boolean>();
  statements = 0;
  lastFailure = '';
  private nextId = 0;
  private nextCopy = 0;
  private readonly undropped: string[] = [];
  private stopping = false;
  private readonly clients: Promise<void>[];

  constructor(private readonly pickNode: () => ServerProcess) {
    const insert = (): Promise<void> => this.repeat(() => this.insert(), PAUSE_MS.insert);
    this.clients = [insert(), insert(), this.repeat(() => this.changeCopies(), PAUSE_MS.statement)];
  }

  /** Resolves once further rows have been acknowledged. */
  async flows(): Promise<void> {
    const before = this.ids.length;
    await until(() => ok(this.ids.length > before, `No insert succeeds: ${this.lastFailure}`));
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.all(this.clients);
  }

  private async repeat(request: () => Promise<void>, pauseMs: number): Promise<void> {
    while (!this.stopping) {
      await request().catch((error: unknown) => (this.lastFailure = messageOf(error)));
      await sleep(pauseMs);
    }
  }

  private async insert(): Promise<void> {
    const ids = Array.from({ length: ROWS_PER_INSERT }, () => this.nextId++);
    const values = (second: (id: number) => number): string =>
      ids.map((id) => `(${id}, ${second(id)})`).join();
    await this.pickNode().execute(
      `INSERT INTO events VALUES ${values((id) => id % ZONES)}; INSERT INTO echoes VALUES ${values((id) => 2 * id)};`,
    );
    this.ids.push(...ids);
  }

  private async changeCopies(): Promise<void> {
    const creates = this.undropped.length < LIVE_COPIES;
    if (creates) this.undropped.push(`COPY_${this.nextCopy++}`);
    const name = this.undropped.at(creates ? -1 : 0)!;
    this.copies.delete(name);
    await this.pickNode().execute(
      creates
        ? `CREATE STREAM ${name} WITH (START_AT='earliest') AS SELECT * FROM events WHERE id % ${COPIED_SHARE} = 0;`
        : `DROP STREAM IF EXISTS ${name} DELETE TOPIC;`,
    );
    if (!creates) this.undropped.shift();
    this.copies.set(name, creates);
    this.statements++;
  }
}
