import type { IOrAlt } from 'chevrotain';
import type { Expression, Frame, FrameBound, Name, Over, SortKey } from '../ast.js';
import { EOF } from '../chevrotain.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import type { Rule } from './base.js';
import { TypeGrammar } from './types.js';

/** Calls with their arguments, FILTER and OVER, and the lists of expressions that clauses share with them. */
export abstract class CallGrammar extends TypeGrammar {
  abstract readonly expression: Rule<Expression>;

  protected readonly expressions: Rule<Expression[]> = this.listRule('expressions', () => this.expression);

  /** Any number of expressions in parentheses. */
  protected readonly row: Rule<Expression[]> = this.RULE('row', () => {
    this.CONSUME(T.OpenParen);
    const values = this.OPTION(() => this.SUBRULE(this.expressions)) ?? [];
    this.CONSUME(T.CloseParen);
    return values;
  });

  protected readonly functionCall: Rule<Expression> = this.RULE('functionCall', (): Expression => {
    const start = this.nextOffset();
    const name = this.SUBRULE(this.name);
    this.CONSUME(T.OpenParen);
    const distinct = this.acceptIf(() => this.isAhead(1, K.DISTINCT), K.DISTINCT);
    const star = this.OPTION({ GATE: () => !distinct, DEF: () => this.CONSUME(T.Star) }) !== undefined;
    const args = this.OPTION1({ GATE: () => !star, DEF: () => this.SUBRULE(this.callArguments) }) ?? [];
    this.CONSUME(T.CloseParen);
    // Without a parenthesis after it, either word is an alias.
    const opens = (): boolean => this.isAhead(2, T.OpenParen);
    const filter = this.OPTION2({ GATE: opens, DEF: () => this.SUBRULE(this.callFilter) });
    const over = this.OPTION3({ GATE: opens, DEF: () => this.SUBRULE(this.over) });
    return { kind: 'call', name, args, star, distinct, filter, over, span: this.spanFrom(start) };
  });

  readonly #arguments: IOrAlt<Expression>[] = [
    { GATE: () => this.#isLambdaAhead(), ALT: () => this.SUBRULE(this.lambda) },
    { GATE: () => !this.isAhead(1, T.AnyName), ALT: () => this.SUBRULE(this.timeUnitArgument) },
    { ALT: () => this.SUBRULE(this.expression) },
  ];

  private readonly callArgument = this.RULE('callArgument', () => this.OR(this.#arguments));

  private readonly callArguments = this.listRule('callArguments', () => this.callArgument);

  private readonly timeUnitArgument = this.RULE('timeUnitArgument', (): Expression => {
    const token = this.CONSUME(T.AnyTimeUnit);
    const span = T.spanOf(token);
    return { kind: 'column', name: { text: token.tokenType.name, span }, span };
  });

  #isLambdaAhead(): boolean {
    if (!this.isAhead(1, T.OpenParen)) return this.isAhead(2, T.LambdaArrow);
    let distance = 2;
    while (this.isAhead(distance, T.AnyName) || this.isAhead(distance, T.Comma)) distance++;
    return this.isAhead(distance, T.CloseParen) && this.isAhead(distance + 1, T.LambdaArrow);
  }

  private readonly lambda = this.RULE('lambda', (): Expression => {
    const start = this.nextOffset();
    const params = this.OR<Name[]>([
      { ALT: () => [this.SUBRULE(this.name)] },
      { ALT: () => this.parenthesized(this.names) },
    ]);
    this.CONSUME(T.LambdaArrow);
    const body = this.SUBRULE(this.expression);
    return { kind: 'lambda', params, body, span: this.spanFrom(start) };
  });

  private readonly callFilter = this.RULE('callFilter', (): Expression => {
    for (const token of [K.FILTER, T.OpenParen, K.WHERE]) this.CONSUME(token);
    const condition = this.SUBRULE(this.expression);
    this.CONSUME(T.CloseParen);
    return condition;
  });

  private readonly over = this.RULE('over', (): Over => {
    const start = this.CONSUME(K.OVER).startOffset;
    this.CONSUME(T.OpenParen);
    const partitionBy = this.after(0, K.PARTITION, this.byKeys);
    const orderBy = this.after(1, K.ORDER, this.bySortKeys);
    const frame = this.OPTION2(() => this.SUBRULE(this.frame));
    this.CONSUME(T.CloseParen);
    return { partitionBy, orderBy, frame, span: this.spanFrom(start) };
  });

  private readonly frame = this.RULE('frame', (): Frame => {
    const start = this.nextOffset();
    const unit = this.oneOf('ROWS', 'RANGE');
    const bounds = this.OR<Pick<Frame, 'start' | 'end'>>([
      {
        ALT: () => {
          this.CONSUME(K.BETWEEN);
          const first = this.SUBRULE(this.frameBound);
          this.CONSUME(K.AND);
          return { start: first, end: this.SUBRULE2(this.frameBound) };
        },
      },
      { ALT: () => ({ start: this.SUBRULE3(this.frameBound), end: { kind: 'currentRow' } }) },
    ]);
    return { unit, ...bounds, span: this.spanFrom(start) };
  });

  private readonly frameBound = this.RULE('frameBound', () =>
    this.OR<FrameBound>([
      {
        GATE: () => this.isAhead(2, K.ROW),
        ALT: () => {
          this.CONSUME(K.CURRENT);
          this.CONSUME(K.ROW);
          return { kind: 'currentRow' };
        },
      },
      {
        GATE: () => this.isAhead(2, K.PRECEDING) || this.isAhead(2, K.FOLLOWING),
        ALT: () => {
          this.CONSUME(K.UNBOUNDED);
          return { kind: this.SUBRULE(this.direction) };
        },
      },
      { ALT: () => ({ distance: this.SUBRULE(this.expression), kind: this.SUBRULE2(this.direction) }) },
    ]),
  );

  private readonly direction = this.RULE('direction', () => this.oneOf('PRECEDING', 'FOLLOWING'));

  protected readonly bySortKeys: Rule<SortKey[]> = this.RULE('bySortKeys', () => {
    this.CONSUME(K.BY);
    return this.SUBRULE(this.sortKeys);
  });

  private readonly sortKey = this.RULE('sortKey', (): SortKey => {
    const expression = this.SUBRULE(this.expression);
    const descending = this.OPTION(() => this.oneOf('ASC', 'DESC')) === 'DESC';
    return { expression, descending, nulls: this.after(1, K.NULLS, this.nullsPlace) };
  });

  private readonly sortKeys = this.listRule('sortKeys', () => this.sortKey);

  private readonly nullsPlace = this.RULE('nullsPlace', () => this.oneOf('FIRST', 'LAST'));

  protected readonly byKeys = this.RULE('byKeys', (): Expression[] => {
    this.CONSUME(K.BY);
    return this.OR<Expression[]>([
      { GATE: () => this.#isListInParenthesesAhead(), ALT: () => this.SUBRULE(this.row) },
      { ALT: () => this.SUBRULE(this.expressions) },
    ]);
  });

  /** Tells `(a, b)` and `()` from an expression such as `(a + b) * 2`. */
  #isListInParenthesesAhead(): boolean {
    if (!this.isAhead(1, T.OpenParen)) return false;
    if (this.isAhead(2, T.CloseParen)) return true;
    if (this.isQueryAhead(2)) return false;
    let depth = 1;
    for (let distance = 2; depth > 0 && !this.isAhead(distance, EOF); distance++) {
      const type = this.LA(distance).tokenType;
      if (type === T.OpenParen || type === T.OpenBracket) depth++;
      else if (type === T.CloseParen || type === T.CloseBracket) depth--;
      else if (type === T.Comma && depth === 1) return true;
    }
    return false;
  }
}
