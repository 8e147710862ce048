import { JsonNumber, type JsonNode } from '../../../engine/formats/json/tree.js';
import { formatType, type DecimalType, type PrimitiveType } from '../../../engine/types/sql-type.js';
import type { Value } from '../../../client/index.js';
import { BadRow, show } from '../problems.js';
import {
  digitsOf,
  notFinite,
  numberReadings,
  PLAIN_FRACTION,
  SHORT_INTEGER,
  wholeNumber,
} from './numbers.js';
import { NO_VALUE, type Spelling } from './spelling.js';
import { readDate, readTime, readTimestamp } from './time-readers.js';

/** Turns a cell into the value that the client sends. Throws FileProblem. */
export type CellReader = (cell: NonNullable<JsonNode>) => Value;
/** Gives undefined for a text that is not of its type. */
type TextReader = (text: string, isJsonNumber: boolean) => Value | undefined;

const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);
const BASE64 = /^[A-Za-z0-9+/]+={0,2}$/;
const BEYOND_LATIN = /[\u0300-\uffff]/;
/** Only these are composed: whole NFC would also swap some Chinese characters and signs for others. */
const DECOMPOSED = /\P{M}\p{M}+|[\u1100-\u11ff]+/gu;

export function jsonText(node: JsonNode): string {
  if (node instanceof JsonNumber) return node.text;
  if (Array.isArray(node)) return `[${node.map(jsonText).join(',')}]`;
  if (!(node instanceof Map)) return JSON.stringify(node);
  return `{${Array.from(node, ([name, item]) => `${JSON.stringify(name)}:${jsonText(item)}`).join(',')}}`;
}

export function scalarReader(
  type: PrimitiveType | DecimalType,
  path: string,
  spelling: Spelling,
): CellReader {
  if (type.kind === 'STRING') return stringReader(spelling);
  const read = textReader(type, spelling);
  let hasNoted = false;
  return (cell) => {
    const text = typeof cell === 'string' ? cell.trim() : jsonText(cell);
    if (spelling.nulls?.has(text)) return null;
    const value = read(text, cell instanceof JsonNumber);
    if (value !== undefined) return value;
    if (!NO_VALUE.test(text)) throw new BadRow(`${show(text)} is not ${describe(type)}.`);
    if (text !== '' && !hasNoted) spelling.note(`In column ${path}, ${show(text)} is read as NULL.`);
    hasNoted ||= text !== '';
    return null;
  };
}

function stringReader({ nulls, options }: Spelling): CellReader {
  return (cell) => {
    if (typeof cell !== 'string') return jsonText(cell);
    if (nulls?.has(cell)) return null;
    if (options.verbatim || !BEYOND_LATIN.test(cell)) return cell;
    return cell.replace(DECOMPOSED, (letter) => letter.normalize('NFC'));
  };
}

function describe(type: PrimitiveType | DecimalType): string {
  switch (type.kind) {
    case 'INTEGER':
    case 'BIGINT':
      return `a whole number in the range of ${type.kind}`;
    case 'DECIMAL':
      return `a number that fits ${formatType(type)} without rounding`;
    case 'DOUBLE':
      return 'a number';
    case 'BYTES':
      return 'base64';
    case 'BOOLEAN':
      return 'true or false';
    case 'TIME':
      return 'a time of day such as 08:15:07';
    default:
      return `a ${type.kind} in a known spelling; --date-format takes its pattern`;
  }
}

function textReader(type: PrimitiveType | DecimalType, spelling: Spelling): TextReader {
  const { decimalMark } = spelling;
  const respell = (text: string, isJsonNumber: boolean): string | undefined => {
    if (isJsonNumber || SHORT_INTEGER.test(text)) return text;
    if (!PLAIN_FRACTION.test(text))
      return decimalMark.pick(text, numberReadings(text), spelling.usualMark(text));
    decimalMark.prove('point', text);
    return text;
  };
  switch (type.kind) {
    case 'INTEGER':
    case 'BIGINT': {
      const bits = type.kind === 'INTEGER' ? 32 : 64;
      return (text, isJsonNumber) => {
        if (text.length < (bits === 32 ? 10 : 16) && SHORT_INTEGER.test(text)) return Number(text);
        const number = respell(text, isJsonNumber);
        return number === undefined ? undefined : wholeNumber(number, bits);
      };
    }
    case 'DOUBLE':
      return (text, isJsonNumber) => {
        const value = Number(respell(text, isJsonNumber));
        return Number.isFinite(value) ? value : notFinite(text);
      };
    case 'DECIMAL':
      return (text, isJsonNumber) => {
        const number = respell(text, isJsonNumber);
        if (number === undefined) return undefined;
        const { whole, scale } = digitsOf(number);
        return scale <= type.scale && whole <= type.precision - type.scale ? number : undefined;
      };
    case 'BOOLEAN':
      return (text) => BOOLEANS.get(text.toLowerCase());
    case 'DATE':
      return (text) => readDate(text, spelling);
    case 'TIME':
      return (text) => readTime(text, spelling);
    case 'TIMESTAMP':
      return (text) => readTimestamp(text, spelling);
    case 'BYTES':
      return (text) => (text === '' || BASE64.test(text) ? text : undefined);
    case 'STRING':
      return (text) => text;
  }
}
