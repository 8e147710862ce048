import type { Change, DataSet, Source } from '../generate/data-set.js';
import { printCell } from '../print-query.js';

export const MEMORY_BUDGET = 'millrace.memory.budget.bytes';

export function settingsOf({ coalescing }: DataSet): Record<string, string> {
  return {
    'millrace.sql.standard': 'true',
    'auto.offset.reset': 'earliest',
    ...(!coalescing && { 'cache.max.bytes.buffering': '0' }),
  };
}

export function createSource({ name, kind, keys, values, partitions }: Source): string {
  const marker = kind === 'table' ? 'PRIMARY KEY' : 'KEY';
  const columns = [
    ...keys.map((key) => `${key.name} ${key.type} ${marker}`),
    ...values.map((value) => `${value.name} ${value.type}`),
  ];
  const properties = `KAFKA_TOPIC='${name}', PARTITIONS=${partitions}, FORMAT='JSON'`;
  return `CREATE ${kind.toUpperCase()} ${name} (${columns.join(', ')}) WITH (${properties});`;
}

export function createTable(name: string, select: string): string {
  return `CREATE TABLE ${name} WITH (KEY_FORMAT='JSON') AS ${select};`;
}

export function writeChange({ key, values, timeMs }: Change, source: Source): string {
  if (values === null) {
    const conditions = source.keys.map(({ name }, index) => `${name} = ${printCell(key[index]!)}`);
    return `DELETE FROM ${source.name} WHERE ${conditions.join(' AND ')};`;
  }
  const names = [...source.keys, ...source.values].map(({ name }) => name).join(', ');
  const cells = [timeMs, ...key, ...values].map(printCell).join(', ');
  return `INSERT INTO ${source.name} (ROWTIME, ${names}) VALUES (${cells});`;
}
