import type { Call, ColumnReference, Expression, ExpressionOf } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import type { Expr, FunctionCall } from '../../plan/expr.js';
import { findCaster } from '../../types/cast.js';
import { BOOLEAN, formatType, type SqlType } from '../../types/sql-type.js';
import { bindArithmetic, bindConcat, bindSign } from './arithmetic.js';
import { bindTyped, type Binder } from './binder.js';
import { findFunction, resolveCall } from './calls.js';
import { bindCase } from './case.js';
import { bindBetween, bindComparison } from './comparisons.js';
import { bindArray, bindField, bindMap, bindStruct, bindSubscript } from './composites.js';
import { fold } from './fold.js';
import { bindShift, misplacedInterval } from './intervals.js';
import { bindLiteral, bindTypedLiteral } from './literals.js';
import { bindDistinctFrom, bindIn, bindLike, bindLogical, negateIf } from './predicates.js';
import type { Scope } from './scope.js';
import { resolveType } from './types.js';

/** Later stages walk expressions recursively. A chain of AND or OR counts as one level. */
const MAX_DEPTH = 500;
/** BETWEEN and `CASE x` repeat an operand, so nesting them multiplies the size of the result. */
const MAX_NODES = 500_000;

/** Resolves names, checks types and folds constants. Throws SqlError. */
export function bindExpression(expression: Expression, scope: Scope): Expr {
  return new ExpressionBinder(scope).bind(expression);
}

/** Binds the condition of a clause such as WHERE. */
export function bindPredicate(expression: Expression, scope: Scope, clause: string): Expr {
  return bindTyped(expression, BOOLEAN, `The ${clause} condition`, new ExpressionBinder(scope));
}

/** Binds a call of an aggregate or table function. Its arguments are bound in `scope`. */
export function bindGroupCall(call: Call, scope: Scope): FunctionCall {
  const resolved = resolveCall(call, findFunction(call, scope), new ExpressionBinder(scope));
  const args = resolved.args.filter((arg) => arg.kind !== 'lambda');
  if (args.length < resolved.args.length) {
    throw new SqlError('Only scalar functions take lambdas', { span: call.span });
  }
  return { ...resolved, args };
}

export function refuseSubquery(span: Span): never {
  throw new SqlError('A subquery cannot stand here', {
    kind: 'unsupported',
    span,
    hint: 'It can stand in WHERE, HAVING and SELECT, outside lambdas, table functions and OVER. Select it in a subquery in FROM, and use that column here.',
  });
}

class ExpressionBinder implements Binder {
  constructor(
    readonly scope: Scope,
    readonly lambdaParams: ReadonlyMap<string, SqlType> = new Map(),
    /** Shared with the binders of lambda bodies. */
    private readonly progress = { depth: 0, nodes: 0, openCases: 0 },
  ) {}

  bind(node: Expression): Expr {
    return this.nested(node, () => fold(this.bindNode(node), this.scope));
  }

  nested<Result>(node: Expression, bind: () => Result): Result {
    const { progress } = this;
    if (++progress.depth > MAX_DEPTH || ++progress.nodes > MAX_NODES) {
      throw new SqlError('The expression is too large or too deeply nested', {
        span: node.span,
        hint: 'Compute a part of it in a query of its own.',
      });
    }
    const result = bind();
    progress.depth--;
    return result;
  }

  bindRepeated(node: Expression, copies: number): Expr {
    const before = this.progress.nodes;
    const expr = this.bind(node);
    this.progress.nodes += (this.progress.nodes - before) * (copies - 1);
    return expr;
  }

  withLambdaParams(params: readonly Readonly<{ name: string; type: SqlType }>[]): Binder {
    const added = params.map(({ name, type }) => [name, type] as const);
    return new ExpressionBinder(this.scope, new Map([...this.lambdaParams, ...added]), this.progress);
  }

  private bindNode(node: Expression): Expr {
    switch (node.kind) {
      case 'null':
      case 'boolean':
      case 'string':
      case 'number':
        return bindLiteral(node);
      case 'column':
        return this.bindName(node);
      case 'call':
        return this.bindCall(node);
      case 'concat':
        return bindConcat(node, this);
      case 'field':
        return bindField(node, this);
      case 'subscript':
        return bindSubscript(node, this);
      case 'sign':
        return bindSign(node, this);
      case 'arithmetic':
        return bindShift(node, this) ?? bindArithmetic(node, this);
      case 'comparison':
        return bindComparison(node, this);
      case 'distinctFrom':
        return bindDistinctFrom(node, this);
      case 'isNull':
        return negateIf(
          node.negated,
          { kind: 'isNull', operand: this.bind(node.operand), type: BOOLEAN },
          this,
        );
      case 'between':
        return bindBetween(node, this);
      case 'in':
        return bindIn(node, this);
      case 'like':
        return bindLike(node, this);
      case 'not':
        return negateIf(true, bindTyped(node.operand, BOOLEAN, 'The operand of NOT', this), this);
      case 'logical':
        return bindLogical(node, this);
      case 'case': {
        this.progress.openCases++;
        const expr = bindCase(node, this);
        this.progress.openCases--;
        return expr;
      }
      case 'cast':
        return this.bindCast(node);
      case 'array':
        return bindArray(node, this);
      case 'map':
        return bindMap(node, this);
      case 'struct':
        return bindStruct(node, this);
      case 'typed':
        return bindTypedLiteral(node);
      case 'interval':
        throw misplacedInterval(node.span);
      case 'atTimeZone':
        throw new SqlError('AT TIME ZONE is not supported', {
          kind: 'unsupported',
          span: node.span,
          hint: 'Use CONVERT_TZ, or pass a time zone to FORMAT_TIMESTAMP.',
        });
      case 'inQuery':
      case 'exists':
      case 'scalarQuery':
        return this.scope.subquery?.(node, this) ?? refuseSubquery(node.span);
      case 'lambda':
        throw new SqlError('A lambda can only be an argument of a function such as TRANSFORM', {
          span: node.span,
        });
    }
  }

  private bindName(reference: ColumnReference): Expr {
    const name = reference.name.text;
    const type = reference.source === undefined ? this.lambdaParams.get(name) : undefined;
    return type === undefined ? this.scope.column(reference) : { kind: 'lambdaParam', name, type };
  }

  private bindCall(call: Call): Expr {
    if (call.over) return this.bindOver(call);
    const definition = findFunction(call, this.scope);
    if (definition.kind !== 'AGGREGATE' && (call.distinct ?? call.filter)) {
      const word = call.distinct ? 'DISTINCT' : 'FILTER';
      throw new SqlError(`${word} is only for aggregates, and ${definition.name} is not one`, {
        span: call.span,
      });
    }
    if (definition.kind === 'SCALAR') return { kind: 'call', ...resolveCall(call, definition, this) };
    if (definition.kind === 'TABLE' && this.progress.openCases > 0) {
      throw new SqlError(`The table function ${definition.name} cannot be used inside CASE`, {
        span: call.span,
        hint: 'It makes rows whichever branch is taken. Move the CASE into its argument.',
      });
    }
    return this.scope.groupCall(call, definition.kind);
  }

  private bindOver(call: Call): Expr {
    if (this.scope.overCall) return this.scope.overCall(call, this.scope);
    throw new SqlError(
      'OVER can only stand in SELECT and QUALIFY, and not inside an aggregate or another OVER',
      {
        span: call.span,
        hint: 'To filter by its result, use QUALIFY. Otherwise compute it in a subquery.',
      },
    );
  }

  private bindCast(node: ExpressionOf<'cast'>): Expr {
    const operand = this.bind(node.operand);
    const type = resolveType(node.type, this.scope.customTypes);
    if (findCaster(operand.type, type) !== undefined) return { kind: 'cast', operand, type };
    throw new SqlError(`Cannot cast ${formatType(operand.type)} to ${formatType(type)}`, {
      span: node.span,
      hint: CAST_ALTERNATIVES.get(`${operand.type.kind} ${type.kind}`),
    });
  }
}

const CAST_ALTERNATIVES: ReadonlyMap<string, string> = new Map([
  ['BIGINT TIMESTAMP', 'Use FROM_UNIXTIME.'],
  ['TIMESTAMP BIGINT', 'Use UNIX_TIMESTAMP.'],
  ['INTEGER DATE', 'Use FROM_DAYS.'],
  ['DATE INTEGER', 'Use UNIX_DATE.'],
  ['BYTES STRING', "Use FROM_BYTES, with an encoding such as 'utf8'."],
  ['INTEGER BOOLEAN', 'Compare the number with 0.'],
  ['BOOLEAN INTEGER', 'Use CASE WHEN … THEN 1 ELSE 0 END.'],
]);
