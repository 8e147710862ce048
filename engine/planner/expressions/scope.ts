import type { Call, ColumnReference, ExpressionOf } from '../../../parser/ast.js';
import type { FunctionRegistry } from '../../functions/definition.js';
import type { Expr } from '../../plan/expr.js';
import type { Settings } from '../../types/settings.js';
import type { SqlType } from '../../types/sql-type.js';
import type { Binder } from './binder.js';

/** What names mean at one place in a statement. Its methods throw SqlError. */
export interface Scope {
  readonly functions: FunctionRegistry;
  readonly settings: Settings;
  readonly customTypes: ReadonlyMap<string, SqlType>;

  column(reference: ColumnReference): Expr;
  /** Whether an unqualified name is a column's, and so barred to a lambda parameter. */
  hasColumn(name: string): boolean;
  /** Stands in for a call of an aggregate or table function, or refuses it if it has no place here. */
  groupCall(call: Call, kind: 'AGGREGATE' | 'TABLE'): Expr;
  /** Stands in for a call with OVER, whose parts it binds in `scope`. Only SELECT and QUALIFY have it. */
  readonly overCall?: ((call: Call, scope: Scope) => Expr) | undefined;
  /** Stands in for a subquery, where one may stand. */
  readonly subquery?:
    ((node: ExpressionOf<'inQuery' | 'exists' | 'scalarQuery'>, binder: Binder) => Expr) | undefined;
}
