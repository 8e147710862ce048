import type { TimeUnit } from './ast.js';

/** Words that are names only in quotes. These are ksqlDB's; adding one would break users' statements. */
// prettier-ignore
export const RESERVED_WORDS = [
  'ADVANCE', 'ALL', 'AND', 'AS', 'AT', 'BEGINNING', 'BETWEEN', 'BY', 'CASE', 'CAST', 'CATALOG', 'CONNECTOR',
  'CONNECTORS', 'CREATE', 'DAYS', 'DECIMAL', 'DELETE', 'DESCRIBE', 'DISTINCT', 'DROP', 'ELSE', 'END',
  'EXISTS', 'EXPORT', 'EXTENDED', 'FALSE', 'FROM', 'FULL', 'GROUP', 'HAVING', 'HOPPING', 'HOURS', 'IN',
  'INNER', 'INSERT', 'INTO', 'IS', 'JOIN', 'LEFT', 'LIKE', 'LIMIT', 'LIST', 'LOAD', 'MATERIALIZED',
  'MILLISECOND', 'MILLISECONDS', 'MINUTES', 'MONTHS', 'NAMESPACE', 'NOT', 'NULL', 'ON', 'OR', 'OUTER',
  'PAUSE', 'PRINT', 'PROPERTIES', 'QUERIES', 'QUERY', 'RENAME', 'RESUME', 'RETENTION', 'RIGHT', 'RUN',
  'SAMPLE', 'SCRIPT', 'SECONDS', 'SELECT', 'SIZE', 'STREAM', 'STREAMS', 'TABLE', 'TERMINATE', 'THEN', 'TO',
  'TOPIC', 'TOPICS', 'TRUE', 'TUMBLING', 'UNSET', 'VALUES', 'VIEW', 'WHEN', 'WHERE', 'WINDOW', 'WITH',
  'WITHIN', 'YEARS',
] as const;

/** Words that the grammar knows and that are names too. New keywords belong here. */
// prettier-ignore
export const UNRESERVED_WORDS = [
  'ADD', 'ALTER', 'ARRAY', 'ASSERT', 'CHANGES', 'COLUMN', 'DAY', 'DEFINE', 'EMIT', 'ESCAPE', 'EXPLAIN',
  'FINAL', 'FUNCTION', 'FUNCTIONS', 'GRACE', 'HEADER', 'HEADERS', 'HOUR', 'ID', 'IF', 'INTERVAL', 'KEY',
  'MAP', 'MINUTE', 'PARTITION', 'PERIOD', 'PLUGINS', 'PRIMARY', 'REPLACE', 'SCHEMA', 'SECOND', 'SESSION',
  'SET', 'SHOW', 'SINK', 'SOURCE', 'STRING', 'STRUCT', 'SUBJECT', 'SYSTEM', 'TABLES', 'TIME', 'TIMEOUT',
  'TYPE', 'TYPES', 'UNDEFINE', 'VARIABLES', 'ZONE',
  'AFTER', 'BUFFER', 'BYTES', 'FAIL', 'FOR', 'OF', 'PROCESS', 'ROUTE', 'ROWS', 'SPILL', 'SYSTEM_TIME',
  'ASC', 'CURRENT', 'DATE', 'DESC', 'FILTER', 'FIRST', 'FOLLOWING', 'LAST', 'NULLS', 'OFFSET', 'ORDER', 'OVER',
  'PRECEDING', 'QUALIFY', 'RANGE', 'ROW', 'TIMESTAMP', 'UNBOUNDED', 'UNION', 'CASCADE', 'EXTRACT',
] as const;

export type KeywordText = (typeof RESERVED_WORDS)[number] | (typeof UNRESERVED_WORDS)[number];

const reservedWords: ReadonlySet<string> = new Set(RESERVED_WORDS);

export function isReserved(upperCaseWord: string): boolean {
  return reservedWords.has(upperCaseWord);
}

/** Each unit, by its singular and its plural. */
export const TIME_UNITS: ReadonlyMap<string, TimeUnit> = new Map(
  (['MILLISECOND', 'SECOND', 'MINUTE', 'HOUR', 'DAY'] as const).flatMap((unit) => [
    [unit, unit],
    [`${unit}S`, unit],
  ]),
);
