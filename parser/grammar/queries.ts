import type { Emit, EmitBuffer, Expression, NamedQuery, Query, SelectItem } from '../ast.js';
import { SqlError } from '../errors.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import type { Rule } from './base.js';
import { SourceGrammar } from './sources.js';

/** SELECT and its clauses. */
export abstract class QueryGrammar extends SourceGrammar {
  protected readonly query: Rule<Query> = this.RULE('query', (): Query => {
    const start = this.nextOffset();
    const named = this.OPTION({
      GATE: () => this.isAhead(2, T.AnyName),
      DEF: () => {
        this.CONSUME(K.WITH);
        return this.SUBRULE(this.namedQueries);
      },
    });
    const body = this.SUBRULE(this.selectOrUnion);
    const routeBy = this.after(1, K.ROUTE, this.byExpression);
    const orderBy = this.after(2, K.ORDER, this.bySortKeys);
    const emit = this.OPTION3(() => this.SUBRULE(this.emitClause));
    const limit = this.OPTION4(() => this.SUBRULE(this.limitClause));
    const offset = this.OPTION5(() => this.SUBRULE(this.offsetClause));
    return { ...body, with: named, routeBy, orderBy, emit, limit, offset, span: this.spanFrom(start) };
  });

  protected readonly subquery: Rule<Query> = this.RULE('subquery', () => {
    const outerHeight = this.enterNested();
    const query = this.parenthesized(this.query);
    this.leaveNested(outerHeight);
    return query;
  });

  private readonly namedQuery = this.RULE('namedQuery', (): NamedQuery => {
    const name = this.SUBRULE(this.name);
    this.CONSUME(K.AS);
    return { name, query: this.SUBRULE(this.subquery) };
  });

  private readonly namedQueries = this.listRule('namedQueries', () => this.namedQuery);

  private readonly selectOrUnion = this.RULE('selectOrUnion', (): Query => {
    const start = this.nextOffset();
    const first = this.SUBRULE(this.select);
    const branches = [first];
    this.MANY(() => {
      const union = this.CONSUME(K.UNION);
      this.ACTION(() => {
        if (this.isAhead(1, K.ALL)) return;
        throw new SqlError('UNION needs ALL.', {
          kind: 'syntax',
          span: T.spanOf(union),
          hint: 'To drop repeated rows, write SELECT DISTINCT * FROM (… UNION ALL …).',
        });
      });
      this.CONSUME(K.ALL);
      this.addNestedLevel(branches.push(this.SUBRULE2(this.select)));
    });
    if (branches.length === 1) return first;
    const span = this.spanFrom(start);
    return { kind: 'query', select: [{ kind: 'all', span }], from: { kind: 'union', branches, span }, span };
  });

  private readonly select = this.RULE('select', (): Query => {
    const start = this.CONSUME(K.SELECT).startOffset;
    const distinct = this.acceptIf(() => this.isAhead(1, K.DISTINCT), K.DISTINCT);
    const select = this.SUBRULE(this.selectItems);
    this.CONSUME(K.FROM);
    const from = this.SUBRULE(this.fromItem);
    const window = this.OPTION(() => this.SUBRULE(this.windowClause));
    const where = this.after(1, K.WHERE, this.expression);
    const groupBy = this.after(2, K.GROUP, this.byKeys);
    const partitionBy = this.after(3, K.PARTITION, this.byKeys);
    const having = this.after(4, K.HAVING, this.expression);
    const qualify = this.after(5, K.QUALIFY, this.expression);
    const span = this.spanFrom(start);
    return {
      kind: 'query',
      distinct,
      select,
      from,
      window,
      where,
      groupBy,
      partitionBy,
      having,
      qualify,
      span,
    };
  });

  private readonly selectItem = this.RULE('selectItem', () =>
    this.OR<SelectItem>([
      { ALT: () => ({ kind: 'all', span: T.spanOf(this.CONSUME(T.Star)) }) },
      {
        GATE: () => this.isAhead(2, T.Dot) && this.isAhead(3, T.Star),
        ALT: () => this.SUBRULE(this.allOfSource),
      },
      { ALT: () => this.SUBRULE(this.expressionItem) },
    ]),
  );

  private readonly selectItems = this.listRule('selectItems', () => this.selectItem);

  private readonly allOfSource = this.RULE('allOfSource', (): SelectItem => {
    const start = this.nextOffset();
    const source = this.SUBRULE(this.name);
    this.CONSUME(T.Dot);
    this.CONSUME(T.Star);
    return { kind: 'all', source, span: this.spanFrom(start) };
  });

  private readonly expressionItem = this.RULE('expressionItem', (): SelectItem => {
    const start = this.nextOffset();
    const expression = this.SUBRULE(this.expression);
    const star = this.OPTION({
      GATE: () => this.isAhead(1, T.Arrow) && this.isAhead(2, T.Star),
      DEF: () => {
        this.CONSUME(T.Arrow);
        return this.CONSUME(T.Star);
      },
    });
    const alias = this.OPTION1({ GATE: () => star === undefined, DEF: () => this.SUBRULE(this.alias) });
    const span = this.spanFrom(start);
    return star
      ? { kind: 'allFields', struct: expression, span }
      : { kind: 'expression', expression, alias, span };
  });

  private readonly byExpression = this.RULE('byExpression', (): Expression => {
    this.CONSUME(K.BY);
    return this.SUBRULE(this.expression);
  });

  private readonly emitClause = this.RULE('emitClause', (): Emit => {
    const start = this.CONSUME(K.EMIT).startOffset;
    const emit = this.OR<Omit<Emit, 'span'>>([
      {
        ALT: () => {
          const distinct = this.accept(0, K.DISTINCT);
          this.CONSUME(K.CHANGES);
          const after = this.after(1, K.AFTER, this.duration);
          const buffer = this.OPTION2({
            GATE: () => after !== undefined,
            DEF: () => this.SUBRULE(this.emitBuffer),
          });
          return { mode: 'CHANGES', distinct, after, buffer };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.FINAL);
          return {
            mode: 'FINAL',
            distinct: false,
            buffer: this.OPTION3(() => this.SUBRULE2(this.emitBuffer)),
          };
        },
      },
    ]);
    return { ...emit, span: this.spanFrom(start) };
  });

  private readonly emitBuffer = this.RULE('emitBuffer', (): EmitBuffer => {
    const start = this.CONSUME(K.BUFFER).startOffset;
    const first = this.SUBRULE(this.bufferLimit);
    const second = this.after(0, T.Comma, this.bufferLimit);
    const whenFull = this.OPTION1(() => {
      this.CONSUME(K.WHEN);
      this.CONSUME(K.FULL);
      return this.oneOf('EMIT', 'SPILL', 'FAIL');
    });
    return { limits: second === undefined ? [first] : [first, second], whenFull, span: this.spanFrom(start) };
  });

  private readonly bufferLimit = this.RULE('bufferLimit', (): EmitBuffer['limits'][number] => ({
    amount: this.SUBRULE(this.integer),
    unit: this.oneOf('ROWS', 'BYTES'),
  }));

  private readonly limitClause = this.RULE('limitClause', (): Query['limit'] => {
    const start = this.CONSUME(K.LIMIT).startOffset;
    return { rows: this.SUBRULE(this.integer), span: this.spanFrom(start) };
  });

  private readonly offsetClause = this.RULE('offsetClause', (): Query['offset'] => {
    const start = this.CONSUME(K.OFFSET).startOffset;
    return { rows: this.SUBRULE(this.integer), span: this.spanFrom(start) };
  });
}
