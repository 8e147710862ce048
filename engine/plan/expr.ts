import type { SqlType } from '../types/sql-type.js';

/** A constant as plain JSON. `encodeConstant` and `decodeConstant` convert values of any type. */
export type Constant = null | boolean | number | string | readonly Constant[];

/** Names the overload that the planner chose, so that replay resolves nothing again. */
export interface FunctionRef {
  readonly name: string;
  readonly signature: string;
  /** An aggregate of standard mode. The form of its state depends on that, whichever query reads it. */
  readonly standard?: true;
}

export type Lambda = Readonly<{
  kind: 'lambda';
  params: readonly Readonly<{ name: string; type: SqlType }>[];
  body: Expr;
}>;

/** A resolved, typed expression over a positional row. It is stored inside plans. */
export type Expr = Readonly<
  { type: SqlType } & (
    | { kind: 'constant'; value: Constant }
    | { kind: 'column'; index: number }
    | { kind: 'lambdaParam'; name: string }
    | { kind: 'field'; base: Expr; index: number }
    | { kind: 'subscript'; base: Expr; index: Expr }
    | { kind: 'negate'; operand: Expr }
    | { kind: 'arithmetic'; operator: '+' | '-' | '*' | '/' | '%'; left: Expr; right: Expr }
    | { kind: 'comparison'; operator: '=' | '<>' | '<' | '<=' | '>' | '>='; left: Expr; right: Expr }
    | { kind: 'distinctFrom'; left: Expr; right: Expr }
    | { kind: 'isNull'; operand: Expr }
    | { kind: 'in'; operand: Expr; items: readonly Expr[] }
    | { kind: 'like'; operand: Expr; pattern: Expr; escape?: string }
    | { kind: 'not'; operand: Expr }
    | { kind: 'logical'; operator: 'AND' | 'OR'; left: Expr; right: Expr }
    | { kind: 'case'; branches: readonly Readonly<{ when: Expr; then: Expr }>[]; otherwise: Expr }
    /** An `implicit` cast was not written by the user, so an error inside it is not turned into NULL. */
    | { kind: 'cast'; operand: Expr; implicit?: true }
    | { kind: 'array'; items: readonly Expr[] }
    | { kind: 'map'; entries: readonly Readonly<{ key: Expr; value: Expr }>[] }
    | { kind: 'struct'; fields: readonly Expr[] }
    | { kind: 'call'; function: FunctionRef; args: readonly (Expr | Lambda)[] }
  )
>;

export type ExprOf<Kind extends Expr['kind']> = Extract<Expr, { kind: Kind }>;

/** A call of an aggregate or table function. */
export interface FunctionCall {
  readonly function: FunctionRef;
  readonly args: readonly Expr[];
  readonly type: SqlType;
}

export interface AggregateCall extends FunctionCall {
  /** The function gets each list of arguments once, however many rows of the group have it. */
  readonly distinct?: true;
  /** The function gets only the rows that pass. */
  readonly filter?: Expr;
}

/** All that a call computes from a row. */
export function expressionsOfCall({ args, filter }: AggregateCall): readonly Expr[] {
  return filter === undefined ? args : [...args, filter];
}

export function column(index: number, type: SqlType): Expr {
  return { kind: 'column', index, type };
}
