import { MAX_NUMBER_LENGTH } from '../../../engine/formats/scalar-text.js';
import type { DecimalMark } from '../options.js';
import type { Readings } from './convention.js';

/** A whole number that a double holds exactly. */
export const SHORT_INTEGER = /^(?:0|-?[1-9]\d{0,14})$/;
/** A number with a decimal point that cannot be taken for a separator of thousands. */
export const PLAIN_FRACTION = /^-?(?:0|[1-9]\d{0,30})\.(?:\d{1,2}|\d{4,30})$/;

const GAPS = " '’\u00a0\u202f\u2009";
const WITH_POINT = numberPattern('.', ',');
const WITH_COMMA = numberPattern(',', '.');
const NOT_A_NUMBER = { point: undefined, comma: undefined };

function numberPattern(mark: string, separator: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${separator}${GAPS}])\\d{3}(?:\\3\\d{3})*`;
  return new RegExp(`^([+-]?)(?=[${mark}]?\\d)(\\d*|${grouped})(?:[${mark}](\\d+))?([eE][+-]?\\d{1,3})?$`);
}

/** A number as people and spreadsheets write it, respelt as in `-1234.5e3` for each decimal mark. */
export function numberReadings(text: string): Readings<DecimalMark, string> {
  if (text.length > MAX_NUMBER_LENGTH) return NOT_A_NUMBER;
  // Three decimals, as in 1.234, are common enough to spare them the patterns.
  if (/^-?[1-9]\d{0,2}\.\d{3}$/.test(text)) return { point: text, comma: text.replace('.', '') };
  const signed = text
    .replace(/[\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[\u2212\u2013]/g, '-')
    .replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
  return { point: respell(WITH_POINT.exec(signed)), comma: respell(WITH_COMMA.exec(signed)) };
}

function respell(match: RegExpExecArray | null): string | undefined {
  if (match === null) return undefined;
  const [, sign, whole = '', , fraction, exponent = ''] = match;
  const digits = whole.replace(/\D/g, '') || '0';
  return `${sign === '-' ? '-' : ''}${digits}${fraction === undefined ? '' : `.${fraction}`}${exponent}`;
}

/** NaN or an infinity, in the spellings of the common languages. */
export function notFinite(text: string): number | undefined {
  if (/^nan$/i.test(text)) return NaN;
  if (!/^[+-]?(?:inf|infinity|∞)$/i.test(text)) return undefined;
  return text.startsWith('-') ? -Infinity : Infinity;
}

export interface Digits {
  /** Without zeros at either end, so empty for 0. */
  readonly significant: string;
  /** How many places before and after the point the number needs. */
  readonly whole: number;
  readonly scale: number;
}

/** Takes a number as `numberReadings` or JSON spells it. */
export function digitsOf(number: string): Digits {
  const [, whole = '', fraction = '', exponent = '0'] = /^-?(\d+)(?:\.(\d+))?(?:[eE](.+))?$/.exec(number)!;
  const unpadded = (whole + fraction).replace(/^0+/, '');
  const significant = unpadded.replace(/0+$/, '');
  if (significant === '') return { significant, whole: 0, scale: 0 };
  const point = unpadded.length - fraction.length + Number(exponent);
  return { significant, whole: Math.max(point, 0), scale: Math.max(significant.length - point, 0) };
}

/** Its value, if it is whole and fits in this many bits. */
export function wholeNumber(number: string, bits: 32 | 64): number | bigint | undefined {
  const { significant, whole, scale } = digitsOf(number);
  if (scale > 0 || whole > 19) return undefined;
  const value = BigInt(significant.padEnd(whole, '0')) * (number.startsWith('-') ? -1n : 1n);
  if (BigInt.asIntN(bits, value) !== value) return undefined;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
