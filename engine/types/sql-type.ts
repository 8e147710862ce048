import { withinLimits } from './type-size.js';

export type PrimitiveKind =
  'BOOLEAN' | 'INTEGER' | 'BIGINT' | 'DOUBLE' | 'STRING' | 'BYTES' | 'DATE' | 'TIME' | 'TIMESTAMP';

export type PrimitiveType = { [Kind in PrimitiveKind]: Readonly<{ kind: Kind }> }[PrimitiveKind];
export type DecimalType = Readonly<{ kind: 'DECIMAL'; precision: number; scale: number }>;
export type ArrayType = Readonly<{ kind: 'ARRAY'; item: SqlType }>;
export type MapType = Readonly<{ kind: 'MAP'; key: SqlType; value: SqlType }>;
export type StructType = Readonly<{ kind: 'STRUCT'; fields: readonly Field[] }>;
/** The type of a bare NULL literal. No stored column has it. */
export type NullType = Readonly<{ kind: 'NULL' }>;

/** Types are plain JSON, and are stored inside plans. */
export type SqlType = PrimitiveType | DecimalType | ArrayType | MapType | StructType | NullType;

export interface Field {
  readonly name: string;
  readonly type: SqlType;
}

export const BOOLEAN = { kind: 'BOOLEAN' } as const;
export const INTEGER = { kind: 'INTEGER' } as const;
export const BIGINT = { kind: 'BIGINT' } as const;
export const DOUBLE = { kind: 'DOUBLE' } as const;
export const STRING = { kind: 'STRING' } as const;
export const BYTES = { kind: 'BYTES' } as const;
export const DATE = { kind: 'DATE' } as const;
export const TIME = { kind: 'TIME' } as const;
export const TIMESTAMP = { kind: 'TIMESTAMP' } as const;
export const NULL = { kind: 'NULL' } as const;

/** Bounds the size of the numbers that one value can make the engine compute. */
export const MAX_DECIMAL_PRECISION = 10_000;

export function decimal(precision: number, scale: number): DecimalType {
  return { kind: 'DECIMAL', precision, scale };
}

export function arrayOf(item: SqlType): ArrayType {
  return withinLimits({ kind: 'ARRAY', item });
}

export function mapOf(key: SqlType, value: SqlType): MapType {
  return withinLimits({ kind: 'MAP', key, value });
}

export function structOf(fields: readonly Field[]): StructType {
  return withinLimits({ kind: 'STRUCT', fields });
}

export function isNumeric(type: SqlType): boolean {
  return (
    type.kind === 'INTEGER' || type.kind === 'BIGINT' || type.kind === 'DECIMAL' || type.kind === 'DOUBLE'
  );
}

export function isComposite(type: SqlType): type is ArrayType | MapType | StructType {
  return type.kind === 'ARRAY' || type.kind === 'MAP' || type.kind === 'STRUCT';
}

/** Whether the type itself, or any type nested in it, passes the test. */
export function containsType(type: SqlType, test: (type: SqlType) => boolean): boolean {
  if (test(type)) return true;
  switch (type.kind) {
    case 'ARRAY':
      return containsType(type.item, test);
    case 'MAP':
      return containsType(type.key, test) || containsType(type.value, test);
    case 'STRUCT':
      return type.fields.some((field) => containsType(field.type, test));
    default:
      return false;
  }
}

export function sameType(a: SqlType, b: SqlType): boolean {
  return a === b || formatType(a) === formatType(b);
}

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** The type as the REST API spells it. */
export function formatType(type: SqlType): string {
  switch (type.kind) {
    case 'DECIMAL':
      return `DECIMAL(${type.precision}, ${type.scale})`;
    case 'ARRAY':
      return `ARRAY<${formatType(type.item)}>`;
    case 'MAP':
      return `MAP<${formatType(type.key)}, ${formatType(type.value)}>`;
    case 'STRUCT':
      return `STRUCT<${type.fields.map(formatField).join(', ')}>`;
    default:
      return type.kind;
  }
}

export function formatField(field: Field): string {
  return `${quoteName(field.name)} ${formatType(field.type)}`;
}
