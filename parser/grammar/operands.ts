import type { IOrAlt, IToken } from 'chevrotain';
import type { Expression, ExpressionOf, Query } from '../ast.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import type { Rule } from './base.js';
import { CallGrammar } from './calls.js';

type Branch = ExpressionOf<'case'>['branches'][number];
type MapEntry = ExpressionOf<'map'>['entries'][number];
type FieldValue = ExpressionOf<'struct'>['fields'][number];

/** What operators apply to: literals, columns, calls, constructors, CASE and CAST. */
export abstract class OperandGrammar extends CallGrammar {
  protected abstract readonly subquery: Rule<Query>;

  // Lists of alternatives on the path of every expression are built once, not per call.
  readonly #operands: IOrAlt<Expression>[] = [
    { GATE: () => this.isAhead(2, T.OpenBracket), ALT: () => this.SUBRULE(this.arrayConstructor) },
    { GATE: () => this.isAhead(2, T.OpenParen), ALT: () => this.SUBRULE(this.mapConstructor) },
    { GATE: () => this.isAhead(2, T.OpenParen), ALT: () => this.SUBRULE(this.structConstructor) },
    {
      GATE: () => this.isAhead(2, T.OpenParen) && this.isAhead(4, K.FROM) && !this.isAhead(3, T.CloseParen),
      ALT: () => this.SUBRULE(this.extract),
    },
    { GATE: () => this.isAhead(2, T.OpenParen), ALT: () => this.SUBRULE(this.functionCall) },
    { GATE: () => this.isAhead(2, T.StringLiteral), ALT: () => this.SUBRULE(this.typedLiteral) },
    { GATE: () => this.isAhead(2, T.StringLiteral), ALT: () => this.SUBRULE(this.quotedInterval) },
    { GATE: () => this.isAhead(2, T.IntegerLiteral), ALT: () => this.SUBRULE(this.plainInterval) },
    { ALT: () => this.SUBRULE(this.columnReference) },
    { ALT: () => this.SUBRULE(this.literal) },
    { GATE: () => this.isQueryAhead(2), ALT: () => this.SUBRULE(this.scalarQuery) },
    { ALT: () => this.parenthesized(this.expression) },
    { ALT: () => this.SUBRULE(this.exists) },
    { ALT: () => this.SUBRULE(this.caseExpression) },
    { ALT: () => this.SUBRULE(this.cast) },
  ];

  protected readonly operand: Rule<Expression> = this.RULE('operand', () =>
    this.OR({ IGNORE_AMBIGUITIES: true, DEF: this.#operands }),
  );

  private readonly columnReference = this.RULE('columnReference', (): Expression => {
    const start = this.nextOffset();
    const first = this.SUBRULE(this.name);
    const second = this.OPTION({
      GATE: () => this.isAhead(1, T.Dot),
      DEF: () => {
        this.CONSUME(T.Dot);
        return this.SUBRULE2(this.name);
      },
    });
    if (second === undefined) return { kind: 'column', name: first, span: first.span };
    return { kind: 'column', source: first, name: second, span: this.spanFrom(start) };
  });

  private readonly typedLiteral = this.RULE('typedLiteral', (): Expression => {
    const start = this.nextOffset();
    const type = this.oneOf('DATE', 'TIME', 'TIMESTAMP');
    return { kind: 'typed', type, text: this.SUBRULE(this.string), span: this.spanFrom(start) };
  });

  private readonly quotedInterval = this.RULE('quotedInterval', (): Expression => {
    const start = this.CONSUME(K.INTERVAL).startOffset;
    const amount = this.SUBRULE(this.string);
    const unit = this.OPTION({
      GATE: () => /^[+-]?[\d.]+$/.test(amount),
      DEF: () => this.SUBRULE(this.intervalUnit),
    });
    return this.ACTION(() => ({
      kind: 'interval',
      text: unit ? `${amount} ${unit}` : amount,
      span: this.spanFrom(start),
    }));
  });

  private readonly plainInterval = this.RULE('plainInterval', (): Expression => {
    const start = this.CONSUME(K.INTERVAL).startOffset;
    const amount = this.CONSUME(T.IntegerLiteral).image;
    const unit = this.SUBRULE(this.intervalUnit);
    return this.ACTION(() => ({ kind: 'interval', text: `${amount} ${unit}`, span: this.spanFrom(start) }));
  });

  /** Any word, as the planner knows the units. */
  private readonly intervalUnit = this.RULE('intervalUnit', (): string => {
    const DEF = [T.AnyTimeUnit, K.MONTHS, K.YEARS, T.Word].map((type) => ({ ALT: () => this.CONSUME(type) }));
    const token = this.OR<IToken>({ IGNORE_AMBIGUITIES: true, DEF });
    return this.ACTION(() => token.image.toUpperCase());
  });

  /** `EXTRACT(part FROM x)` is another spelling of `DATE_PART('part', x)`. */
  private readonly extract = this.RULE('extract', (): Expression => {
    const start = this.CONSUME(K.EXTRACT).startOffset;
    this.CONSUME(T.OpenParen);
    const value = this.SUBRULE(this.intervalUnit);
    this.CONSUME(K.FROM);
    const time = this.SUBRULE(this.expression);
    this.CONSUME(T.CloseParen);
    const span = this.spanFrom(start);
    const args = [{ kind: 'string', value, span } as const, time];
    return { kind: 'call', name: { text: 'DATE_PART', span }, args, star: false, span };
  });

  private readonly exists = this.RULE('exists', (): Expression => {
    const start = this.CONSUME(K.EXISTS).startOffset;
    return { kind: 'exists', query: this.SUBRULE(this.subquery), span: this.spanFrom(start) };
  });

  private readonly scalarQuery = this.RULE('scalarQuery', (): Expression => {
    const start = this.nextOffset();
    return { kind: 'scalarQuery', query: this.SUBRULE(this.subquery), span: this.spanFrom(start) };
  });

  private readonly arrayConstructor = this.RULE('arrayConstructor', (): Expression => {
    const start = this.CONSUME(K.ARRAY).startOffset;
    this.CONSUME(T.OpenBracket);
    const items = this.OPTION(() => this.SUBRULE(this.expressions)) ?? [];
    this.CONSUME(T.CloseBracket);
    return { kind: 'array', items, span: this.spanFrom(start) };
  });

  private readonly mapConstructor = this.RULE('mapConstructor', (): Expression => {
    const start = this.CONSUME(K.MAP).startOffset;
    this.CONSUME(T.OpenParen);
    const entries = this.OPTION(() => this.SUBRULE(this.mapEntries)) ?? [];
    this.CONSUME(T.CloseParen);
    return { kind: 'map', entries, span: this.spanFrom(start) };
  });

  private readonly mapEntry = this.RULE('mapEntry', (): MapEntry => {
    const key = this.SUBRULE(this.expression);
    this.CONSUME(T.Assign);
    return { key, value: this.SUBRULE2(this.expression) };
  });

  private readonly mapEntries = this.listRule('mapEntries', () => this.mapEntry);

  private readonly structConstructor = this.RULE('structConstructor', (): Expression => {
    const start = this.CONSUME(K.STRUCT).startOffset;
    this.CONSUME(T.OpenParen);
    const fields = this.OPTION(() => this.SUBRULE(this.fieldValues)) ?? [];
    this.CONSUME(T.CloseParen);
    return { kind: 'struct', fields, span: this.spanFrom(start) };
  });

  private readonly fieldValue = this.RULE('fieldValue', (): FieldValue => {
    const name = this.SUBRULE(this.name);
    this.CONSUME(T.Assign);
    return { name, value: this.SUBRULE(this.expression) };
  });

  private readonly fieldValues = this.listRule('fieldValues', () => this.fieldValue);

  private readonly caseExpression = this.RULE('caseExpression', (): Expression => {
    const start = this.CONSUME(K.CASE).startOffset;
    const operand = this.OPTION(() => this.SUBRULE(this.expression));
    const branches: Branch[] = [];
    this.AT_LEAST_ONE(() => {
      this.CONSUME(K.WHEN);
      const when = this.SUBRULE2(this.expression);
      this.CONSUME(K.THEN);
      branches.push({ when, then: this.SUBRULE3(this.expression) });
    });
    const otherwise = this.after(1, K.ELSE, this.expression);
    this.CONSUME(K.END);
    return { kind: 'case', operand, branches, otherwise, span: this.spanFrom(start) };
  });

  private readonly cast = this.RULE('cast', (): Expression => {
    const start = this.CONSUME(K.CAST).startOffset;
    this.CONSUME(T.OpenParen);
    const operand = this.SUBRULE(this.expression);
    this.CONSUME(K.AS);
    const type = this.SUBRULE(this.type);
    this.CONSUME(T.CloseParen);
    return { kind: 'cast', operand, type, span: this.spanFrom(start) };
  });
}
