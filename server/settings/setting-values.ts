import { topicPatterns } from '../../engine/log/internal-topics.js';
import { UsageError } from '../../engine/types/errors.js';
import type { SettingType } from './known-settings.js';
import { shownValue } from './setting-names.js';

/** A setting as messages name it. */
export function mention(name: string, origin?: string): string {
  return origin === undefined ? `'${name}'` : `'${name}' from ${origin}`;
}

/** The value in its canonical spelling. Throws UsageError if it does not suit the type. */
export function checkValue(name: string, type: SettingType, value: unknown, origin?: string): string {
  const text = Array.isArray(value) && value.every(isScalar) ? value.join(',') : value;
  const canonical = isScalar(text) ? canonicalValue(type, String(text)) : undefined;
  if (canonical !== undefined) return canonical;
  const shown = isScalar(text) ? `'${shownValue(name, String(text))}'` : 'an object';
  throw new UsageError(
    `The setting ${mention(name, origin)} cannot be ${shown}`,
    `It takes ${describeType(type)}.`,
  );
}

function isScalar(value: unknown): value is string | number | boolean | bigint {
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value);
}

function canonicalValue(type: SettingType, value: string): string | undefined {
  const text = value.trim();
  const choose = (choices: readonly string[]): string | undefined =>
    choices.find((choice) => choice.toLowerCase() === text.toLowerCase());
  switch (type.kind) {
    case 'boolean':
      return choose(['true', 'false']);
    case 'choice':
      return choose(type.choices);
    case 'integer':
      return /^[+-]?\d{1,19}$/.test(text) && Number(text) >= type.min ? String(BigInt(text)) : undefined;
    case 'topicPart':
      return /^[\w.-]{0,200}$/.test(text) ? text : undefined;
    case 'patterns':
      return arePatterns(text) ? text : undefined;
    case 'text':
      return value;
  }
}

function arePatterns(list: string): boolean {
  try {
    topicPatterns(list);
    return true;
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}

function describeType(type: SettingType): string {
  switch (type.kind) {
    case 'boolean':
      return 'true or false';
    case 'choice':
      return `one of ${type.choices.join(', ')}`;
    case 'integer':
      return `a whole number from ${type.min} up`;
    case 'topicPart':
      return "up to 200 letters, digits, '.', '_' and '-'";
    case 'patterns':
      return 'regular expressions, separated by commas';
    case 'text':
      return 'text';
  }
}
