import { SqlError } from '../../../../parser/errors.js';
import { parseExpression, parseType } from '../../../../parser/parse.js';
import { compileProjection } from '../../../codegen/compile.js';
import { builtInFunctions } from '../../../functions/registry.js';
import { describeExpr } from '../../../plan/expr-text.js';
import { column } from '../../../plan/expr.js';
import { formatType } from '../../../types/sql-type.js';
import { formatValue } from '../../../types/text.js';
import { evaluateAs } from '../assign.js';
import { bindExpression } from '../bind.js';
import type { Scope } from '../scope.js';
import { resolveType } from '../types.js';

export const typeNamed = (sql: string) => resolveType(parseType(sql), new Map());

/** A scope with the given columns, as `{ NAME: 'TYPE' }`. */
export function scopeOf(columns: Record<string, string> = {}, overrides: Partial<Scope> = {}): Scope {
  const names = Object.keys(columns);
  const types = Object.values(columns).map(typeNamed);
  return {
    functions: builtInFunctions,
    settings: {},
    customTypes: new Map(),
    hasColumn: (name) => names.includes(name),
    column({ name, span }) {
      const index = names.indexOf(name.text);
      if (index < 0) throw new SqlError(`No column ${name.text}`, { span });
      return column(index, types[index]);
    },
    groupCall({ span }, kind) {
      throw new SqlError(`No ${kind} function here`, { span });
    },
    ...overrides,
  };
}

export const COLUMNS = {
  I: 'INT',
  J: 'INT',
  L: 'BIGINT',
  M: 'BIGINT',
  D: 'DOUBLE',
  PRICE: 'DECIMAL(6, 2)',
  RATE: 'DECIMAL(4, 3)',
  S: 'STRING',
  T: 'STRING',
  B: 'BOOLEAN',
  Y: 'BYTES',
  BORN: 'DATE',
  SEEN: 'TIMESTAMP',
  NUMS: 'ARRAY<INT>',
  LONGS: 'ARRAY<BIGINT>',
  STOCK: 'MAP<STRING, INT>',
  SPOT: 'STRUCT<ZIP BIGINT, CITY STRING>',
  ROWTIME: 'BIGINT',
};

const scope = scopeOf(COLUMNS);

export const bind = (sql: string) => bindExpression(parseExpression(sql), scope);
export const typeOf = (sql: string) => formatType(bind(sql).type);
export const planOf = (sql: string) => describeExpr(bind(sql), Object.keys(COLUMNS));

export const STANDARD = { settings: { 'millrace.sql.standard': 'true' } };

/** Runs an expression as a stored plan would. `row` gives SQL for the columns that are not NULL. */
export function run(sql: string, row: Record<string, string> = {}, options = {}) {
  const bound = bindExpression(parseExpression(sql), { ...scope, settings: options.settings ?? {} });
  const expr = JSON.parse(JSON.stringify(bound));
  const errors: string[] = [];
  const context = {
    functions: builtInFunctions,
    settings: {},
    report: (message) => errors.push(message),
    ...options,
  };
  const values = Object.entries(COLUMNS).map(([name, type]) =>
    name in row ? evaluateAs(parseExpression(row[name]), typeNamed(type), scope) : null,
  );
  const [value] = compileProjection([expr], context)(values);
  return { value, text: value === null ? null : formatValue(value, expr.type), errors };
}

/** The SqlError that `action` throws. */
export function refusal(action: () => unknown): SqlError {
  try {
    action();
  } catch (error) {
    if (error instanceof SqlError) return error;
    throw error;
  }
  throw new Error('Expected a SqlError');
}
