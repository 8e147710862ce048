// Every finite double is a whole number times a power of two. Held so, sums and products lose nothing.
import { add, multiply, negate } from '../../types/integers.js';
import { exact, type Exact } from '../../types/value.js';

/** The number `whole` × 2^`exponent`. Stored states hold it. */
export type Dyadic = [whole: Exact, exponent: number];

const bits = new DataView(new ArrayBuffer(8));

/** Takes an exact integer or a finite double. */
export function dyadicOf(value: Exact): Dyadic {
  if (typeof value === 'bigint') return [value, 0];
  if (Number.isSafeInteger(value)) return [value + 0, 0];
  bits.setFloat64(0, value);
  const high = bits.getUint32(0);
  const biased = (high >>> 20) & 0x7ff;
  const whole = ((high & 0xfffff) + (biased === 0 ? 0 : 0x100000)) * 2 ** 32 + bits.getUint32(4);
  return [value < 0 ? -whole : whole, Math.max(biased, 1) - 1075];
}

export function plus(a: Dyadic, b: Dyadic): Dyadic {
  if (a[0] === 0) return b;
  if (a[1] === b[1]) return [add(a[0], b[0]), a[1]];
  const [fine, coarse] = a[1] < b[1] ? [a, b] : [b, a];
  return [exact(BigInt(fine[0]) + (BigInt(coarse[0]) << BigInt(coarse[1] - fine[1]))), fine[1]];
}

export function minus(a: Dyadic, b: Dyadic): Dyadic {
  return plus(a, [negate(b[0]), b[1]]);
}

export function times(a: Dyadic, b: Dyadic): Dyadic {
  return [multiply(a[0], b[0]), a[1] + b[1]];
}

/** More bits than a double has, so that rounding a cut-off quotient gives what the whole one would. */
const QUOTIENT_BITS = 72;

/** The double nearest to `a / b`, where `b` is positive. */
export function ratio(a: Dyadic, b: Dyadic): number {
  if (a[0] === 0) return 0;
  if (typeof a[0] === 'number' && typeof b[0] === 'number') return scaled(a[0] / b[0], a[1] - b[1]);
  const [dividend, divisor] = [BigInt(a[0] < 0 ? negate(a[0]) : a[0]), BigInt(b[0])];
  const shift = QUOTIENT_BITS + 4 * (divisor.toString(16).length - dividend.toString(16).length);
  const [top, bottom] =
    shift > 0 ? [dividend << BigInt(shift), divisor] : [dividend, divisor << BigInt(-shift)];
  const quotient = Number((top / bottom) | (top % bottom === 0n ? 0n : 1n));
  return scaled(a[0] < 0 ? -quotient : quotient, a[1] - b[1] - shift);
}

/** In two steps, as the power alone may be beyond the range of doubles. */
function scaled(value: number, exponent: number): number {
  const half = Math.trunc(exponent / 2);
  return value * 2 ** half * 2 ** (exponent - half);
}
