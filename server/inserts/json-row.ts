import { inField } from '../../engine/formats/field-error.js';
import { JsonNumber, parseTree, type JsonNode, type JsonObject } from '../../engine/formats/json/tree.js';
import { checkNumberLength, parseScalar } from '../../engine/formats/scalar-text.js';
import type { InsertedRow } from '../../engine/runtime/engine-api.js';
import { parseBase64 } from '../../engine/types/bytes.js';
import { fitDecimal, parseScaled } from '../../engine/types/decimals.js';
import { DataError } from '../../engine/types/errors.js';
import type { TopicLayout } from '../../engine/types/schema.js';
import { formatType, quoteName, type Field, type SqlType } from '../../engine/types/sql-type.js';
import { parseDate, parseTime, parseTimestamp } from '../../engine/types/temporal.js';
import type { Value } from '../../engine/types/value.js';
import { flatObjectReader } from './flat-object.js';

/** Converts a JSON value. Throws DataError. */
type Reader = (node: JsonNode) => Value;

/** Clients repeat a few spellings of each name. Past this many, they are worked out each time. */
const MAX_REMEMBERED_NAMES = 1000;
const NOT_FINITE = new Set(['NaN', 'Infinity', '-Infinity']);

/** A name is upper-cased, unless it is in backticks or double quotes. */
export function readName(spelling: string): string {
  const quote = spelling[0];
  const isQuoted = (quote === '`' || quote === '"') && spelling.length > 1 && spelling.endsWith(quote);
  return isQuoted ? spelling.slice(1, -1).replaceAll(quote + quote, quote) : spelling.toUpperCase();
}

/** Makes the function that reads one line of `/inserts-stream`. It throws DataError. */
export function rowReader(layout: TopicLayout): (line: Buffer, timeMs: number) => InsertedRow {
  const { keys, values, headers } = layout.schema;
  const readFields = lineReader([...keys, ...values, ...headers]);
  const onlyValues = keys.length + headers.length === 0;
  return (line, timeMs) => {
    const fields = readFields(line);
    if (onlyValues) return { layout, key: null, values: fields, timeMs };
    for (const [index, { name }] of keys.entries()) {
      if (fields[index] === null) throw new DataError(`The key column ${quoteName(name)} needs a value`);
    }
    const end = keys.length + values.length;
    const key = keys.length === 0 ? null : fields.slice(0, keys.length);
    const given = headers.length === 0 ? undefined : fields.slice(end);
    return { layout, key, values: fields.slice(keys.length, end), headers: given, timeMs };
  };
}

function lineReader(fields: readonly Field[]): (line: Buffer) => Value[] {
  const readObject = fieldsReader(fields, '');
  const readFlat = flatObjectReader({
    indexOf: fieldFinder(fields),
    readers: fields.map(({ name, type }) => readerOf(type, quoteName(name))),
    takesInteger: fields.map(({ type }) => ['INTEGER', 'BIGINT', 'DOUBLE'].includes(type.kind)),
  });
  return (line) => {
    try {
      const values = readFlat(line.toString());
      if (values !== undefined) return values;
    } catch (error) {
      // Only the full parser knows which fault is the first, or whether a later member replaces the value.
      if (!(error instanceof DataError)) throw error;
    }
    const object = parseTree(line, 0, line.length);
    if (!(object instanceof Map)) throw new DataError('A row must be a JSON object of columns');
    return readObject(object);
  };
}

/** The finder gives -1 for an unknown name. */
function fieldFinder(fields: readonly Field[]): (spelling: string) => number {
  const byName = new Map(fields.map(({ name }, index) => [name, index]));
  const bySpelling = new Map<string, number>();
  return (spelling) => {
    let index = bySpelling.get(spelling);
    if (index === undefined) {
      index = byName.get(readName(spelling)) ?? -1;
      if (index >= 0 && bySpelling.size < MAX_REMEMBERED_NAMES) bySpelling.set(spelling, index);
    }
    return index;
  };
}

function fieldsReader(fields: readonly Field[], pathPrefix: string): (object: JsonObject) => Value[] {
  const readers = fields.map(({ name, type }) => readerOf(type, pathPrefix + quoteName(name)));
  const indexOf = fieldFinder(fields);
  const nulls: Value[] = fields.map(() => null);
  return (object) => {
    const values = nulls.slice();
    for (const [spelling, node] of object) {
      const index = indexOf(spelling);
      if (index >= 0) values[index] = readers[index]!(node);
    }
    return values;
  };
}

/** `path` names the field in errors. It leaves out map keys, which are data. */
function readerOf(type: SqlType, path: string): Reader {
  const readComposite = compositeReader(type, path);
  return (node) => {
    if (node === null) return null;
    const composite = readComposite?.(node);
    if (composite !== undefined) return composite;
    try {
      return readScalar(node, type);
    } catch (error) {
      throw inField(path, error);
    }
  };
}

/** The reader gives undefined for a JSON value of the wrong kind. */
function compositeReader(type: SqlType, path: string): ((node: JsonNode) => Value | undefined) | undefined {
  switch (type.kind) {
    case 'ARRAY': {
      const read = readerOf(type.item, `${path}[…]`);
      return (node) => (Array.isArray(node) ? node.map(read) : undefined);
    }
    case 'MAP': {
      const read = readerOf(type.value, `${path}[…]`);
      return (node) =>
        node instanceof Map ? new Map([...node].map(([key, item]) => [key, read(item)])) : undefined;
    }
    case 'STRUCT': {
      const read = fieldsReader(type.fields, `${path}->`);
      return (node) => (node instanceof Map ? read(node) : undefined);
    }
    default:
      return undefined;
  }
}

function readScalar(node: JsonNode, type: SqlType): Value {
  let value: Value | undefined;
  if (typeof node === 'string') value = fromString(node, type);
  else if (node instanceof JsonNumber) value = fromNumber(node.text, type);
  else if (typeof node === 'boolean' && type.kind === 'BOOLEAN') value = node;
  if (value !== undefined) return value;
  throw new DataError(`The JSON value is ${describe(node)}, and the type is ${formatType(type)}`);
}

function fromString(text: string, type: SqlType): Value | undefined {
  switch (type.kind) {
    case 'STRING':
      return text;
    case 'BYTES':
      return parseBase64(text);
    case 'DECIMAL':
      return fromNumber(checkNumberLength(text), type);
    case 'DOUBLE':
      return NOT_FINITE.has(text) ? Number(text) : undefined;
    case 'DATE':
      return parseDate(text);
    case 'TIME':
      return parseTime(text);
    case 'TIMESTAMP':
      return parseTimestamp(text);
    default:
      return undefined;
  }
}

function fromNumber(text: string, type: SqlType): Value | undefined {
  switch (type.kind) {
    case 'DECIMAL':
      return fitDecimal(parseScaled(text), type, 'halfUp');
    case 'DOUBLE': {
      const value = Number(text);
      if (Number.isFinite(value)) return value;
      throw new DataError('The number is out of range for DOUBLE');
    }
    // Dates and times may be numbers too, as that is how a query spells them inside a STRUCT.
    case 'DATE':
    case 'TIME':
    case 'TIMESTAMP':
    case 'INTEGER':
    case 'BIGINT':
      return parseScalar(text.includes('.') ? text.replace(/\.0+$/, '') : text, type);
    default:
      return undefined;
  }
}

function describe(node: JsonNode): string {
  if (node instanceof JsonNumber) return 'a number';
  if (node instanceof Map) return 'an object';
  return Array.isArray(node) ? 'an array' : `a ${typeof node}`;
}
