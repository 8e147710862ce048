import Database from 'better-sqlite3';
import type { DataSet, Source } from '../generate/data-set.js';
import { printQuery } from '../print-query.js';
import type { Cell, Select } from '../query-tree.js';

/** SQLite, holding what is left of a data set after all its changes. */
export class Oracle {
  private readonly database = new Database(':memory:');

  constructor({ sources, rounds }: DataSet) {
    const changes = rounds.flat();
    for (const source of sources) {
      const { name, keys, values } = source;
      this.database.exec(createTable(source));
      const places = [...keys, ...values].map(() => ', ?').join('');
      const put = this.database.prepare(`INSERT OR REPLACE INTO ${name} VALUES (?${places})`);
      const remove = this.database.prepare(
        `DELETE FROM ${name} WHERE ${keys.map((key) => `${key.name} = ?`).join(' AND ')}`,
      );
      for (const change of changes.filter((each) => each.source === name)) {
        if (change.values === null) remove.run(change.key.map(toSqlite));
        else put.run([change.timeMs, ...change.key, ...change.values].map(toSqlite));
      }
    }
  }

  answer(select: Select): Cell[][] {
    const rows = this.database.prepare<[], Cell[]>(printQuery(select, 'sqlite')).raw().all();
    const isBoolean = select.items.map(({ expr }) => expr.type === 'BOOLEAN');
    return rows.map((row) =>
      row.map((cell, index) => (isBoolean[index] && cell !== null ? cell === 1 : cell)),
    );
  }

  close(): void {
    this.database.close();
  }
}

function createTable({ name, kind, keys, values }: Source): string {
  const parts = [...keys, ...values].map(
    (column) => `${column.name} ${column.type === 'STRING' ? 'TEXT' : 'INT'}`,
  );
  if (kind === 'table') parts.push(`PRIMARY KEY (${keys.map((key) => key.name).join(', ')})`);
  return `CREATE TABLE ${name} (ROWTIME INT, ${parts.join(', ')}) STRICT`;
}

/** The driver takes no booleans, and binds a number as a double. */
function toSqlite(cell: Cell): string | bigint | null {
  return cell === null || typeof cell === 'string' ? cell : BigInt(cell);
}
