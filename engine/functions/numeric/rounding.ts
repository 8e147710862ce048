import {
  checkPrecision,
  decimalToDouble,
  parseScaled,
  rescale,
  type Rounding,
} from '../../types/decimals.js';
import { DataError } from '../../types/errors.js';
import { checkedWhole, checkInteger, negate, wrap64 } from '../../types/integers.js';
import { decimal as decimalType, type DecimalType } from '../../types/sql-type.js';
import { exact, type Exact } from '../../types/value.js';
import { byMode, firstArgType, scalarsIn, strict } from '../builders.js';
import type { CallSite, ScalarOverload } from '../definition.js';
import { bigint, decimal, double, integer } from '../params.js';

const scalar = scalarsIn('MATHEMATICAL');

/** Rounding to this many places before the point turns every double into zero. */
const BEYOND_DOUBLES = -310;

/** A bare NULL has no precision, and any will do for it. */
function decimalArg(site: CallSite): DecimalType {
  const type = firstArgType(site);
  return type.kind === 'DECIMAL' ? type : decimalType(1, 0);
}

/** A whole double as a BIGINT: NaN is 0, and a number out of range is the nearest limit. */
function saturate(whole: number): Exact {
  if (Number.isSafeInteger(whole)) return whole + 0;
  if (Number.isNaN(whole)) return 0;
  return whole >= 2 ** 63 ? 2n ** 63n - 1n : exact(BigInt(Math.max(whole, -(2 ** 63))));
}

/** Rounds the digits that the double prints as, so 1.005 is a tie though its binary value is below. */
function roundDouble(value: number, places: number, rounding: Rounding): number {
  if (!Number.isFinite(value)) throw new DataError('NaN and infinities cannot be rounded to decimal places');
  const { unscaled, scale } = parseScaled(String(value));
  if (places >= scale) return value + 0;
  const kept = Math.max(places, BEYOND_DOUBLES);
  return decimalToDouble(rescale(unscaled, scale, kept, rounding), kept);
}

function roundDecimal(value: Exact, type: DecimalType, places: number, rounding: Rounding): Exact {
  if (places >= type.scale) return value;
  const kept = Math.max(places, -type.precision - 1);
  return checkPrecision(rescale(rescale(value, type.scale, kept, rounding), kept, type.scale, 'none'), type);
}

function keepingType(rounding: Rounding, ofDouble: (value: number) => number): ScalarOverload[][] {
  return [
    strict([integer('value')], integer, (value) => value),
    strict([bigint('value')], bigint, (value) => value),
    strict([double('value')], double, ofDouble),
    strict([decimal('value')], decimal, {
      resultType: decimalArg,
      prepare: (_, type) => (value) => roundDecimal(value, type as DecimalType, 0, rounding),
    }),
  ];
}

function toWholeOrPlaces(rounding: Rounding, ofDouble: (value: number) => number): ScalarOverload[][] {
  return [
    strict([integer('value')], bigint, (value) => value),
    strict([bigint('value')], bigint, (value) => value),
    strict(
      [double('value')],
      bigint,
      byMode(
        (value: number) => saturate(ofDouble(value)),
        (value: number) => checkedWhole(ofDouble(value), 64),
      ),
    ),
    strict([decimal('value')], decimal, {
      resultType(site) {
        const { precision, scale } = decimalArg(site);
        return decimalType(Math.max(precision - scale, 1), 0);
      },
      prepare(site, type) {
        const { scale } = decimalArg(site);
        return (value) => checkPrecision(rescale(value, scale, 0, rounding), type as DecimalType);
      },
    }),
    strict([double('value'), integer('places')], double, (value, places) =>
      roundDouble(value, places, rounding),
    ),
    strict([decimal('value'), integer('places')], decimal, {
      resultType: decimalArg,
      prepare: (_, type) => (value, places) => roundDecimal(value, type as DecimalType, places, rounding),
    }),
  ];
}

const magnitude = (value: Exact): Exact => (value < 0 ? negate(value) : value);
const signOf = (value: Exact): number => Number(value > 0) - Number(value < 0);

export const roundingFunctions = [
  scalar('ABS', {
    doc: 'The value without its sign.',
    examples: { 'ABS(-7)': '7', 'ABS(-1.50)': '1.50' },
    overloads: [
      strict(
        [integer('value')],
        integer,
        byMode(
          (value: number) => Math.abs(value) | 0,
          (value: number) => checkInteger(Math.abs(value), 32) as number,
        ),
      ),
      strict(
        [bigint('value')],
        bigint,
        byMode(
          (value: Exact) => wrap64(magnitude(value)),
          (value: Exact) => checkInteger(magnitude(value), 64),
        ),
      ),
      strict([double('value')], double, Math.abs),
      strict([decimal('value')], decimal, { resultType: decimalArg, prepare: () => magnitude }),
    ],
  }),
  scalar('SIGN', {
    doc: '-1 for a negative value, 1 for a positive one, and otherwise 0.',
    examples: { 'SIGN(-7)': '-1' },
    overloads: [integer, bigint, double].map((kind) => strict([kind('value')], integer, signOf)),
  }),
  scalar('CEIL', {
    doc: 'The nearest whole number at or above the value, in the same type.',
    examples: { 'CEIL(1.2)': '2.0' },
    overloads: keepingType('ceiling', Math.ceil),
  }),
  scalar('FLOOR', {
    doc: 'The nearest whole number at or below the value, in the same type.',
    examples: { 'FLOOR(-1.2)': '-2.0' },
    overloads: keepingType('floor', Math.floor),
  }),
  scalar('ROUND', {
    doc: 'Rounds to a whole number, or to a number of decimal places, which may be negative. Ties go toward positive infinity.',
    examples: { 'ROUND(2.5)': '3', 'ROUND(-2.5)': '-2', 'ROUND(12.345, 2)': '12.350' },
    overloads: toWholeOrPlaces('halfCeiling', Math.round),
  }),
  scalar('TRUNC', {
    doc: 'Cuts toward zero, to a whole number or to a number of decimal places, which may be negative.',
    examples: { 'TRUNC(-2.7)': '-2', 'TRUNC(128.5, -1)': '120.0' },
    overloads: toWholeOrPlaces('down', Math.trunc),
  }),
];
