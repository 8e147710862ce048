import { formatType, type SqlType } from '../../engine/types/sql-type.js';
import { formatName, quote } from '../../parser/quoting.js';
import type { CreateOptions } from './options.js';
import type { Target } from './target.js';

/** What the KAFKA format can hold. Its keys join with those of other sources that use the default. */
const KAFKA_KEY_KINDS: readonly SqlType['kind'][] = ['STRING', 'INTEGER', 'BIGINT', 'DOUBLE'];

export function createStatement({ name, columns, timestamp }: Target, options: CreateOptions): string {
  const keyWord = options.table ? ' PRIMARY KEY' : ' KEY';
  const definitions = columns.map(
    (column) => `  ${formatName(column.name)} ${formatType(column.type)}${column.isKey ? keyWord : ''}`,
  );
  const keys = columns.filter(({ isKey }) => isKey);
  const isKafkaKey = keys.length <= 1 && keys.every(({ type }) => KAFKA_KEY_KINDS.includes(type.kind));
  const properties = [
    `KAFKA_TOPIC=${quote(options.topic ?? name, "'")}`,
    options.partitions !== undefined && `PARTITIONS=${options.partitions}`,
    !isKafkaKey && `KEY_FORMAT='JSON'`,
    `VALUE_FORMAT=${quote(options.valueFormat ?? 'JSON', "'")}`,
    timestamp !== undefined && `TIMESTAMP=${quote(formatName(timestamp), "'")}`,
  ].filter((property) => property !== false);
  const kind = options.table ? 'TABLE' : 'STREAM';
  return `CREATE ${kind} ${formatName(name)} (\n${definitions.join(',\n')}\n) WITH (${properties.join(', ')});`;
}
