import type { IOrAlt, IToken, TokenType } from 'chevrotain';
import type { ArithmeticOperator, ComparisonOperator, Expression } from '../ast.js';
import type { Span } from '../errors.js';
import { Precedence } from '../precedence.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import type { Rule } from './base.js';
import { OperandGrammar } from './operands.js';

function allAt(precedence: number, types: TokenType[]): [TokenType, number][] {
  return types.map((type) => [type, precedence]);
}

/** By the first token of each operator that follows an operand. */
const OPERATOR_PRECEDENCE: ReadonlyMap<TokenType, number> = new Map([
  ...allAt(Precedence.or, [K.OR]),
  ...allAt(Precedence.and, [K.AND]),
  ...allAt(Precedence.predicate, [T.Equals, T.LessGreater, T.BangEquals]),
  ...allAt(Precedence.predicate, [T.Less, T.LessEquals, T.Greater, T.GreaterEquals]),
  ...allAt(Precedence.predicate, [K.IS, K.NOT, K.BETWEEN, K.IN, K.LIKE]),
  ...allAt(Precedence.concat, [T.Concat]),
  ...allAt(Precedence.sum, [T.Plus, T.Minus]),
  ...allAt(Precedence.product, [T.Star, T.Slash, T.Percent]),
  ...allAt(Precedence.postfix, [T.OpenBracket, T.Arrow, K.AT]),
]);

export function precedenceOfOperator(token: IToken): number {
  return OPERATOR_PRECEDENCE.get(token.tokenType) ?? Precedence.none;
}

/** The operand before an operator, and where its text starts, any parentheses included. */
type Left = [operand: Expression, start: number];

/** Operators, by precedence climbing: one rule serves every level, which keeps the stack shallow. */
export abstract class ExpressionGrammar extends OperandGrammar {
  /** Reads operators that bind at least as tightly as `loosest`. */
  readonly expression: Rule<Expression, [loosest?: number]> = this.RULE(
    'expression',
    (loosest: number = Precedence.or) => {
      const outerHeight = this.enterNested();
      const start = this.nextOffset();
      let tightest: number = this.isAhead(1, K.NOT) ? Precedence.and : Precedence.postfix;
      let left = this.OR(loosest <= Precedence.not ? this.#conditionStarts : this.#valueStarts);
      this.addExpressionLevel();
      this.MANY({
        GATE: () => this.#nextPrecedence() >= loosest && this.#nextPrecedence() <= tightest,
        DEF: () => {
          const precedence = this.#nextPrecedence();
          tightest = precedence === Precedence.predicate ? Precedence.and : precedence;
          left = this.SUBRULE(this.operation, { ARGS: [left, start] });
          this.addExpressionLevel();
        },
      });
      this.leaveNested(outerHeight);
      return left;
    },
  );

  readonly #conditionStarts = this.#starts({ allowNot: true });
  readonly #valueStarts = this.#starts({ allowNot: false });

  #starts({ allowNot }: { allowNot: boolean }): IOrAlt<Expression>[] {
    const isNegativeNumber = (): boolean => this.isAhead(1, T.Minus) && this.isAhead(2, T.AnyNumber);
    return [
      { GATE: () => allowNot, ALT: () => this.SUBRULE(this.negation) },
      { GATE: () => !isNegativeNumber(), ALT: () => this.SUBRULE(this.signed) },
      { ALT: () => this.SUBRULE(this.operand) },
    ];
  }

  #nextPrecedence(): number {
    const endsSelectItem = this.isAhead(1, T.Arrow) && this.isAhead(2, T.Star);
    return endsSelectItem ? Precedence.none : precedenceOfOperator(this.LA(1));
  }

  /** The right operand of a predicate. `slot` is a SUBRULE index. */
  #value(slot: number): Expression {
    return this.subrule(slot, this.expression, { ARGS: [Precedence.concat] });
  }

  private readonly negation = this.RULE('negation', (): Expression => {
    const start = this.CONSUME(K.NOT).startOffset;
    const operand = this.SUBRULE(this.expression, { ARGS: [Precedence.not] });
    return { kind: 'not', operand, span: this.spanFrom(start) };
  });

  private readonly signed = this.RULE('signed', (): Expression => {
    const sign = this.OR<IToken>([{ ALT: () => this.CONSUME(T.Minus) }, { ALT: () => this.CONSUME(T.Plus) }]);
    const operand = this.SUBRULE(this.expression, { ARGS: [Precedence.sign] });
    const operator = sign.tokenType === T.Minus ? '-' : '+';
    return { kind: 'sign', operator, operand, span: this.spanFrom(sign.startOffset) };
  });

  private readonly operation = this.RULE('operation', (...ARGS: Left) =>
    this.OR<Expression>([
      { ALT: () => this.SUBRULE(this.binaryOperation, { ARGS }) },
      { ALT: () => this.SUBRULE(this.fieldAccess, { ARGS }) },
      { ALT: () => this.SUBRULE(this.subscript, { ARGS }) },
      { ALT: () => this.SUBRULE(this.atTimeZone, { ARGS }) },
      { ALT: () => this.SUBRULE(this.isPredicate, { ARGS }) },
      { ALT: () => this.SUBRULE(this.negatablePredicate, { ARGS }) },
    ]),
  );

  private readonly binaryOperation = this.RULE('binaryOperation', (...[left, start]: Left): Expression => {
    const operator = this.CONSUME(T.BinaryOperator);
    const right = this.SUBRULE(this.expression, { ARGS: [precedenceOfOperator(operator) + 1] });
    return binaryNode(operator, left, right, this.spanFrom(start));
  });

  private readonly fieldAccess = this.RULE('fieldAccess', (...[base, start]: Left): Expression => {
    this.CONSUME(T.Arrow);
    const name = this.SUBRULE(this.name);
    return { kind: 'field', base, name, span: this.spanFrom(start) };
  });

  private readonly subscript = this.RULE('subscript', (...[base, start]: Left): Expression => {
    this.CONSUME(T.OpenBracket);
    const index = this.SUBRULE(this.expression);
    this.CONSUME(T.CloseBracket);
    return { kind: 'subscript', base, index, span: this.spanFrom(start) };
  });

  private readonly atTimeZone = this.RULE('atTimeZone', (...[operand, start]: Left): Expression => {
    this.CONSUME(K.AT);
    this.CONSUME(K.TIME);
    this.CONSUME(K.ZONE);
    const zone = this.SUBRULE(this.string);
    return { kind: 'atTimeZone', operand, zone, span: this.spanFrom(start) };
  });

  private readonly isPredicate = this.RULE('isPredicate', (...[left, start]: Left): Expression => {
    this.CONSUME(K.IS);
    const negated = this.accept(0, K.NOT);
    return this.OR<Expression>([
      {
        ALT: () => {
          this.CONSUME(K.NULL);
          return { kind: 'isNull', negated, operand: left, span: this.spanFrom(start) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.DISTINCT);
          this.CONSUME(K.FROM);
          const right = this.#value(0);
          return { kind: 'distinctFrom', negated, left, right, span: this.spanFrom(start) };
        },
      },
    ]);
  });

  private readonly negatablePredicate = this.RULE(
    'negatablePredicate',
    (...[operand, start]: Left): Expression => {
      const negated = this.accept(0, K.NOT);
      return this.OR<Expression>([
        {
          ALT: () => {
            this.CONSUME(K.BETWEEN);
            const low = this.#value(0);
            this.CONSUME(K.AND);
            const high = this.#value(1);
            return { kind: 'between', negated, operand, low, high, span: this.spanFrom(start) };
          },
        },
        {
          GATE: () => this.isQueryAhead(3),
          ALT: () => {
            this.CONSUME2(K.IN);
            const query = this.SUBRULE(this.subquery);
            return { kind: 'inQuery', negated, operand, query, span: this.spanFrom(start) };
          },
        },
        {
          ALT: () => {
            this.CONSUME(K.IN);
            const items = this.parenthesized(this.expressions);
            return { kind: 'in', negated, operand, items, span: this.spanFrom(start) };
          },
        },
        {
          ALT: () => {
            this.CONSUME(K.LIKE);
            const pattern = this.#value(2);
            const escape = this.OPTION1({
              GATE: () => this.isAhead(2, T.StringLiteral),
              DEF: () => {
                this.CONSUME(K.ESCAPE);
                return this.SUBRULE(this.string);
              },
            });
            return { kind: 'like', negated, operand, pattern, escape, span: this.spanFrom(start) };
          },
        },
      ]);
    },
  );
}

function binaryNode(token: IToken, left: Expression, right: Expression, span: Span): Expression {
  switch (precedenceOfOperator(token)) {
    case Precedence.or:
      return { kind: 'logical', operator: 'OR', left, right, span };
    case Precedence.and:
      return { kind: 'logical', operator: 'AND', left, right, span };
    case Precedence.concat:
      return { kind: 'concat', left, right, span };
    case Precedence.predicate: {
      const operator = token.tokenType === T.BangEquals ? '<>' : (token.image as ComparisonOperator);
      return { kind: 'comparison', operator, left, right, span };
    }
    default:
      return { kind: 'arithmetic', operator: token.image as ArithmeticOperator, left, right, span };
  }
}
