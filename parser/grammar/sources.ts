import type { TokenType } from 'chevrotain';
import type { Expression, FromItem, JoinType, Name, Process, SourceReference, Subquery } from '../ast.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import { WindowGrammar } from './windows.js';

const CLAUSE_WORDS = [K.EMIT, K.PARTITION, K.ROUTE, K.GRACE, K.ORDER, K.UNION, K.QUALIFY, K.OFFSET];
// prettier-ignore
const CONDITION_STARTS = [
  T.AnyName, T.AnyNumber, T.StringLiteral, T.OpenParen, T.Plus, T.Minus,
  K.NOT, K.NULL, K.TRUE, K.FALSE, K.CASE, K.CAST, K.EXISTS,
];

/** What follows FROM: sources, subqueries and joins. */
export abstract class SourceGrammar extends WindowGrammar {
  protected readonly alias = this.RULE('alias', (): Name => {
    this.accept(0, K.AS);
    return this.SUBRULE(this.name);
  });

  protected readonly fromItem = this.RULE('fromItem', (): FromItem => {
    const start = this.nextOffset();
    let left: FromItem = this.SUBRULE(this.joinOperand);
    let joinCount = 0;
    this.MANY(() => {
      const type = this.OPTION(() => this.SUBRULE(this.joinType)) ?? 'INNER';
      this.CONSUME(K.JOIN);
      this.addNestedLevel(++joinCount);
      const right = this.SUBRULE2(this.joinOperand);
      const within = this.OPTION1(() => this.SUBRULE(this.withinClause));
      const grace = this.OPTION2({
        GATE: () => within === undefined,
        DEF: () => this.SUBRULE(this.gracePeriod),
      });
      this.CONSUME(K.ON);
      const on = this.SUBRULE(this.expression);
      left = { kind: 'join', type, left, right, within, grace, on, span: this.spanFrom(start) };
    });
    return left;
  });

  private readonly joinOperand = this.RULE('joinOperand', () =>
    this.OR<FromItem>({
      IGNORE_AMBIGUITIES: true,
      DEF: [
        { ALT: () => this.SUBRULE(this.derivedTable) },
        { GATE: () => this.isAhead(2, T.OpenParen), ALT: () => this.SUBRULE(this.process) },
        { ALT: () => this.SUBRULE(this.sourceReference) },
      ],
    }),
  );

  private readonly derivedTable = this.RULE('derivedTable', (): Subquery => {
    const start = this.nextOffset();
    const query = this.SUBRULE(this.subquery);
    return { kind: 'subquery', query, alias: this.SUBRULE(this.sourceAlias), span: this.spanFrom(start) };
  });

  private readonly process = this.RULE('process', (): Process => {
    const start = this.CONSUME(K.PROCESS).startOffset;
    this.CONSUME(T.OpenParen);
    const processor = this.SUBRULE(this.name);
    this.CONSUME(T.Comma);
    const input = this.SUBRULE2(this.name);
    const partitionBy = this.after(1, K.PARTITION, this.byKeys);
    this.CONSUME(T.CloseParen);
    const alias = this.SUBRULE(this.sourceAlias);
    return { kind: 'process', processor, input, partitionBy, alias, span: this.spanFrom(start) };
  });

  private readonly sourceReference = this.RULE('sourceReference', (): SourceReference => {
    const start = this.nextOffset();
    const name = this.SUBRULE(this.name);
    const asOf = this.OPTION({
      GATE: () => this.isAhead(2, K.SYSTEM_TIME),
      DEF: () => this.SUBRULE(this.systemTime),
    });
    const alias = this.SUBRULE(this.sourceAlias);
    return { kind: 'source', name, asOf, alias, span: this.spanFrom(start) };
  });

  private readonly systemTime = this.RULE('systemTime', (): Expression => {
    for (const word of [K.FOR, K.SYSTEM_TIME, K.AS, K.OF]) this.CONSUME(word);
    return this.SUBRULE(this.expression);
  });

  private readonly sourceAlias = this.RULE('sourceAlias', (): Name | undefined =>
    this.OPTION({ GATE: () => !this.#isClauseAhead(), DEF: () => this.SUBRULE(this.alias) }),
  );

  /** Whether an unreserved keyword after a source starts a clause. Otherwise it is the source's alias. */
  #isClauseAhead(distance = 1): boolean {
    const is = (word: TokenType): boolean => this.isAhead(distance, word);
    const nextIs = (word: TokenType): boolean => this.isAhead(distance + 1, word);
    if (is(K.PARTITION) || is(K.ROUTE) || is(K.ORDER)) return nextIs(K.BY);
    if (is(K.GRACE)) return nextIs(K.PERIOD);
    if (is(K.UNION)) return [K.ALL, K.DISTINCT, K.SELECT, T.OpenParen].some(nextIs);
    if (is(K.OFFSET)) return nextIs(T.IntegerLiteral);
    if (is(K.QUALIFY)) return CONDITION_STARTS.some(nextIs) && (distance > 1 || !this.#isClauseAhead(2));
    if (!is(K.EMIT)) return false;
    return nextIs(K.DISTINCT) || (nextIs(T.AnyName) && !CLAUSE_WORDS.some(nextIs));
  }

  private readonly joinType = this.RULE('joinType', (): JoinType => {
    const type = this.oneOf('INNER', 'LEFT', 'RIGHT', 'FULL');
    this.OPTION({ GATE: () => type !== 'INNER', DEF: () => this.CONSUME(K.OUTER) });
    return type;
  });
}
