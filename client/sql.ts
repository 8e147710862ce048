import type { Value } from './api.js';
import { Decimal } from './decimal.js';

/** The server would fill in `${name}`, even between quotes. */
const VARIABLE = /\$(?=\{[\w@]+\})/;
/** What is left of SQL without these shows whether it ends inside a string, a name or a comment. */
const CLOSED_TEXT = /'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*\n|\/\*[^]*?\*\/|(['"`]|--|\/\*)/g;

/** SQL text in which every bound value is a literal. Only `sql`, `identifier` and `list` make one. */
export class Sql {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

/** A template tag that binds values, as in sql`SELECT * FROM t WHERE id = ${id};`. Fragments nest. */
export function sql(parts: TemplateStringsArray, ...values: readonly (Value | Sql)[]): Sql {
  let text = '';
  for (const [index, part] of parts.entries()) {
    if (index > 0) text = joined(text, literal(values[index - 1]));
    text = joined(text, part);
    if (index < values.length && endsInsideText(text)) {
      throw new TypeError(
        `Value ${index + 1} is inside quotes or a comment, where it cannot be bound. Remove the quotes around it.`,
      );
    }
  }
  return new Sql(text);
}

/** The name of a stream, table, column or field, exactly as given. An unquoted name in SQL is upper case. */
export function identifier(name: string): Sql {
  if (VARIABLE.test(name))
    throw new TypeError(`The name ${JSON.stringify(name)} would be read as a variable.`);
  return new Sql(quoteName(name));
}

/** Values or fragments with commas between them, as IN and VALUES need. */
export function list(values: Iterable<Value | Sql>): Sql {
  return new Sql(Array.from(values, literal).join(', '));
}

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

function endsInsideText(text: string): boolean {
  return [...text.matchAll(CLOSED_TEXT)].some(([, opening]) => opening !== undefined);
}

/** Two pieces that touch could fuse into one token, such as `'a''b'` or a comment's `--`. */
function joined(left: string, right: string): string {
  const apart = /^$|[\s(,[]$/.test(left.slice(-1)) || /^$|^[\s),;\]]/.test(right);
  return apart ? left + right : `${left} ${right}`;
}

function literal(value: Value | Sql | undefined): string {
  if (value === null) return 'NULL';
  switch (typeof value) {
    case 'boolean':
      return value ? 'TRUE' : 'FALSE';
    case 'string':
      return stringLiteral(value);
    case 'bigint':
      return signed(String(value));
    case 'number':
      return numberLiteral(value);
    case 'object':
      return objectLiteral(value);
    default:
      throw new TypeError(`A value of type ${typeof value} cannot be bound. For NULL, pass null.`);
  }
}

function stringLiteral(text: string): string {
  const pieces = text.split(VARIABLE).map((piece) => piece.replaceAll("'", "''"));
  return pieces.length === 1 ? `'${pieces[0]}'` : `('${pieces.join("$' + '")}')`;
}

function numberLiteral(value: number): string {
  // SQL has no literal for NaN or an infinity.
  if (!Number.isFinite(value)) return `(${Math.sign(value) || 0}e0 / 0e0)`;
  return signed(Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value));
}

function signed(digits: string): string {
  return digits.startsWith('-') ? `(${digits})` : digits;
}

function objectLiteral(value: Extract<Value, object> | Sql): string {
  if (value instanceof Sql) return value.toString();
  // Without a point it would be an integer, which has at most 64 bits.
  if (value instanceof Decimal) return signed(value.toString() + (value.scale === 0 ? '.' : ''));
  if (value instanceof Date) return `CAST('${value.toISOString()}' AS TIMESTAMP)`;
  if (value instanceof Uint8Array) return `TO_BYTES('${Buffer.from(value).toString('base64')}', 'base64')`;
  if (Array.isArray(value)) return `ARRAY[${list(value).toString()}]`;
  if (value instanceof Map) {
    const entries = [...(value as ReadonlyMap<Value, Value>)];
    return `MAP(${entries.map(([key, item]) => `${literal(key)} := ${literal(item)}`).join(', ')})`;
  }
  const fields = Object.entries(value as Readonly<Record<string, Value>>);
  const assignments = fields.map(([name, item]) => `${identifier(name).toString()} := ${literal(item)}`);
  return `STRUCT(${assignments.join(', ')})`;
}
