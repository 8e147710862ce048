import type { Literal, Property } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { TIME_UNITS } from '../../../parser/keywords.js';
import { didYouMean } from '../../../parser/suggest.js';
import { durationMs } from '../query/windows.js';
import { listOf } from '../refusal.js';

const SHARED = [
  'KAFKA_TOPIC',
  'PARTITIONS',
  'REPLICAS',
  'RETENTION_MS',
  'FORMAT',
  'KEY_FORMAT',
  'VALUE_FORMAT',
  'KEY_DELIMITER',
  'VALUE_DELIMITER',
  'WRAP_SINGLE_VALUE',
  'KEY_SCHEMA_ID',
  'VALUE_SCHEMA_ID',
  'KEY_SCHEMA_FULL_NAME',
  'VALUE_SCHEMA_FULL_NAME',
  'VALUE_AVRO_SCHEMA_FULL_NAME',
  'KEY_PROTOBUF_NULLABLE_REPRESENTATION',
  'VALUE_PROTOBUF_NULLABLE_REPRESENTATION',
  'TIMESTAMP',
  'TIMESTAMP_FORMAT',
  'HISTORY_RETENTION',
  'STATE_TTL',
  'IDLE_TIMEOUT',
  'START_AT',
] as const;
const OF_QUERIES = ['QUERY_ID', 'DEAD_LETTER_TOPIC', 'STORE_CACHING', 'STORE_LOGGING'] as const;

export const CREATE_PROPERTIES = [
  ...SHARED,
  'WINDOW_TYPE',
  'WINDOW_SIZE',
  'SOURCE_CONNECTOR',
  'SOURCED_BY_CONNECTOR',
] as const;
export const CREATE_AS_PROPERTIES = [...SHARED, ...OF_QUERIES] as const;
export const INSERT_PROPERTIES = [...OF_QUERIES, 'STATE_TTL', 'IDLE_TIMEOUT', 'START_AT'] as const;

export type PropertyName = (typeof CREATE_PROPERTIES | typeof INSERT_PROPERTIES)[number];

/** A WITH clause whose names have been checked. A value is checked when it is read. */
export class Properties {
  private readonly values = new Map<string, Literal>();

  constructor(
    written: readonly Property[],
    known: readonly PropertyName[],
    /** Where to point when the mistake is a missing property. */
    private readonly fallbackSpan: Span,
  ) {
    for (const { name, value } of written) {
      const upper = name.text.toUpperCase();
      if (!known.some((other) => other === upper)) {
        throw new SqlError(`This statement has no property ${upper}`, {
          span: name.span,
          hint: didYouMean(upper, known) ?? `It takes ${listOf(known, 'and')}.`,
        });
      }
      if (this.values.has(upper)) throw new SqlError(`WITH sets ${upper} twice`, { span: name.span });
      if (value.kind !== 'null') this.values.set(upper, value);
    }
  }

  has(name: PropertyName): boolean {
    return this.values.has(name);
  }

  /** The place of the first of these that is set. */
  spanOf(...names: PropertyName[]): Span {
    return (
      names.map((name) => this.values.get(name)).find((value) => value !== undefined)?.span ??
      this.fallbackSpan
    );
  }

  refuse(name: PropertyName, message: string, hint?: string): never {
    throw new SqlError(message, { span: this.spanOf(name), hint });
  }

  text(name: PropertyName): string | undefined {
    const value = this.values.get(name);
    if (value === undefined || value.kind === 'null') return undefined;
    return value.kind === 'number' ? value.text : String(value.value);
  }

  /** A quoted number counts too. */
  integer(name: PropertyName, min: number, max: number): number | undefined {
    const text = this.text(name)?.trim();
    if (text === undefined) return undefined;
    const value = /^[+-]?\d+$/.test(text) ? Number(text) : NaN;
    return value >= min && value <= max
      ? value
      : this.refuse(name, `${name} must be a whole number from ${min} to ${max}`);
  }

  /** In milliseconds, from text such as '5 MINUTES'. */
  duration(name: PropertyName): number | undefined {
    const text = this.text(name)?.toUpperCase();
    if (text === undefined) return undefined;
    const [, amount, word = ''] = /^\s*(\d{1,15})\s+(\w+)\s*$/.exec(text) ?? [];
    const unit = TIME_UNITS.get(word);
    if (unit === undefined || Number(amount) === 0) {
      const hint = 'The units are MILLISECONDS, SECONDS, MINUTES, HOURS and DAYS.';
      return this.refuse(name, `${name} must be a duration above zero, such as '5 MINUTES'`, hint);
    }
    return durationMs({ amount: Number(amount), unit, span: this.spanOf(name) });
  }

  boolean(name: PropertyName): boolean | undefined {
    const word = this.choice(name, ['TRUE', 'FALSE']);
    return word && word === 'TRUE';
  }

  /** Ignores case. */
  choice<Word extends string>(name: PropertyName, words: readonly Word[]): Word | undefined {
    const text = this.text(name)?.trim().toUpperCase();
    if (text === undefined) return undefined;
    return (
      words.find((word) => word === text) ??
      this.refuse(
        name,
        `${name} cannot be '${text}'`,
        didYouMean(text, words) ?? `It can be ${listOf(words, 'or')}.`,
      )
    );
  }
}
