import { DataError } from './errors.js';
import { exact, type Exact } from './value.js';

const SAFE = Number.MAX_SAFE_INTEGER;

// A sum or product of safe integers that comes out within the safe range was not rounded.

export function add(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number') {
    const sum = a + b;
    if (sum <= SAFE && sum >= -SAFE) return sum;
  }
  return exact(BigInt(a) + BigInt(b));
}

export function subtract(a: Exact, b: Exact): Exact {
  return add(a, negate(b));
}

export function multiply(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number') {
    const product = a * b;
    if (product <= SAFE && product >= -SAFE) return product + 0;
  }
  return exact(BigInt(a) * BigInt(b));
}

/** Rounds toward zero. */
export function divide(a: Exact, b: Exact): Exact {
  if (b === 0) throw new DataError('Division by zero');
  if (typeof a === 'number' && typeof b === 'number') return (a - (a % b)) / b + 0;
  return exact(BigInt(a) / BigInt(b));
}

/** Has the sign of `a`. */
export function remainder(a: Exact, b: Exact): Exact {
  if (b === 0) throw new DataError('Division by zero');
  if (typeof a === 'number' && typeof b === 'number') return (a % b) + 0;
  return exact(BigInt(a) % BigInt(b));
}

export function negate(a: Exact): Exact {
  return typeof a === 'number' ? 0 - a : -a;
}

/** Keeps the low 64 bits, as BIGINT arithmetic does. */
export function wrap64(value: Exact): Exact {
  return typeof value === 'number' ? value : exact(BigInt.asIntN(64, value));
}

/** Keeps the low 32 bits, as INTEGER arithmetic does. */
export function wrap32(value: Exact): number {
  return typeof value === 'number' ? value | 0 : Number(BigInt.asIntN(32, value));
}

/** Returns the value, or throws when it needs more bits. */
export function checkInteger(value: Exact, bits: 32 | 64): Exact {
  if ((bits === 32 ? wrap32(value) : wrap64(value)) === value) return value;
  throw new DataError(outOfRange(bits));
}

export function outOfRange(bits: 32 | 64): string {
  return `The number is out of range for ${bits === 32 ? 'INTEGER' : 'BIGINT'}`;
}

/** Cuts a double toward zero, or throws when that needs more bits. */
export function checkedWhole(value: number, bits: 32 | 64): Exact {
  if (!Number.isFinite(value)) throw new DataError(outOfRange(bits));
  const whole = Math.trunc(value) + 0;
  return checkInteger(Number.isSafeInteger(whole) ? whole : BigInt(whole), bits);
}

/** Reads digits with an optional sign. Anything else, or a value that needs more bits, is a DataError. */
export function parseInteger(text: string, bits: 32 | 64): Exact {
  const typeName = bits === 32 ? 'INTEGER' : 'BIGINT';
  if (!/^[+-]?\d+$/.test(text))
    throw new DataError(`The text is not a whole number, which ${typeName} needs`);
  return checkInteger(text.length <= 15 ? Number(text) + 0 : exact(BigInt(text)), bits);
}
