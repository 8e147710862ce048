import type { Cell, ColumnType, Expr, From, Join, Query, Select, SortKey } from './query-tree.js';

/** Millrace's SQL for either kind of query, or SQLite's. */
export type Dialect = 'persistent' | 'pull' | 'sqlite';

/** Wider than the times of any data set, so that a join of streams is a plain join. */
const JOIN_WINDOW = 'WITHIN 1 HOUR';

const TYPE_NAMES: Partial<Record<ColumnType, string>> = { STRING: 'VARCHAR', DECIMAL: 'DECIMAL(38,0)' };

export function printCell(cell: Cell): string {
  return typeof cell === 'string' ? `'${cell.replaceAll("'", "''")}'` : String(cell).toUpperCase();
}

export function printQuery(query: Query, dialect: Dialect): string {
  return new Printer(dialect).query(query);
}

class Printer {
  constructor(private readonly dialect: Dialect) {}

  query(query: Query): string {
    if (query.kind === 'union') return query.branches.map((branch) => this.query(branch)).join(' UNION ALL ');
    const { with: named, page } = query;
    return words(
      named && `WITH ${named.name} AS (${this.query(named.query)})`,
      this.qualified(query),
      page && `ORDER BY ${this.sortKeys(page.orderBy)}`,
      page?.limit !== undefined && `LIMIT ${page.limit}`,
      page?.offset !== undefined && `OFFSET ${page.offset}`,
    );
  }

  private qualified(select: Select): string {
    const text = this.select(select);
    if (select.qualify === undefined) return text;
    const condition = this.expr(select.qualify);
    return this.dialect === 'sqlite'
      ? `SELECT * FROM (${text}) WHERE ${condition}`
      : `${text} QUALIFY ${condition}`;
  }

  private select({ distinct, items, from, where, groupBy, having }: Select): string {
    const window = groupBy?.find((expr) => expr.kind === 'windowStart');
    return words(
      distinct ? 'SELECT DISTINCT' : 'SELECT',
      items.map(({ name, expr }) => `${this.expr(expr)} AS ${name}`).join(', '),
      `FROM ${this.from(from)}`,
      this.dialect !== 'sqlite' && window && `WINDOW TUMBLING (SIZE ${window.sizeMs} MILLISECONDS)`,
      where && `WHERE ${this.expr(where)}`,
      groupBy && `GROUP BY ${this.list(groupBy)}`,
      having && `HAVING ${this.expr(having)}`,
    );
  }

  private from(from: From): string {
    if (from.kind === 'join') return this.join(from);
    return `${from.kind === 'source' ? from.name : `(${this.query(from.query)})`} ${from.alias}`;
  }

  private join({ type, sides, left, right, equalities, condition }: Join): string {
    const conditions = equalities.map((equality) => this.expr(equality));
    if (condition) conditions.push(this.operand(condition));
    return words(
      `${this.from(left)} ${type} JOIN ${this.from(right)}`,
      sides === 'stream-stream' && this.dialect !== 'sqlite' && JOIN_WINDOW,
      `ON ${conditions.join(' AND ')}`,
    );
  }

  private expr(expr: Expr): string {
    const not = 'negated' in expr && expr.negated ? 'NOT ' : '';
    switch (expr.kind) {
      case 'column':
        return `${expr.source}.${expr.name}`;
      case 'output':
        return expr.name;
      case 'literal':
        return printCell(expr.value);
      case 'binary':
        return `${this.operand(expr.left)} ${expr.operator} ${this.operand(expr.right)}`;
      case 'not':
        return `NOT ${this.operand(expr.operand)}`;
      case 'isNull':
        return `${this.operand(expr.operand)} IS ${not}NULL`;
      case 'between':
        return `${this.operand(expr.operand)} ${not}BETWEEN ${this.operand(expr.low)} AND ${this.operand(expr.high)}`;
      case 'inList':
        return `${this.operand(expr.operand)} ${not}IN (${this.list(expr.list)})`;
      case 'case':
        return words(
          'CASE',
          expr.operand && this.operand(expr.operand),
          `WHEN ${this.expr(expr.when)} THEN ${this.expr(expr.result)}`,
          expr.otherwise && `ELSE ${this.expr(expr.otherwise)}`,
          'END',
        );
      case 'cast':
        return `CAST(${this.expr(expr.operand)} AS ${TYPE_NAMES[expr.type] ?? expr.type})`;
      case 'call':
        return `${expr.name}(${this.list(expr.args)})`;
      case 'aggregate':
        return words(
          `${expr.name}(${expr.distinct ? 'DISTINCT ' : ''}${expr.argument ? this.expr(expr.argument) : '*'})`,
          expr.filter && `FILTER (WHERE ${this.expr(expr.filter)})`,
        );
      case 'windowStart':
        return this.dialect === 'sqlite' ? `(ROWTIME / ${expr.sizeMs} * ${expr.sizeMs})` : 'WINDOWSTART';
      case 'rowTime':
        return 'ROWTIME';
      case 'over':
        return `${this.expr(expr.call)} OVER (${words(
          expr.partitionBy.length > 0 && `PARTITION BY ${this.list(expr.partitionBy)}`,
          `ORDER BY ${this.sortKeys(expr.orderBy)}`,
          expr.frame,
        )})`;
      case 'inQuery':
        return `${this.operand(expr.operand)} ${not}IN (${this.query(expr.query)})`;
      case 'exists':
        return `${not}EXISTS (${this.query(expr.query)})`;
      case 'scalarQuery':
        return `(${this.query(expr.query)})`;
      case 'joinKey':
        return this.dialect === 'persistent' ? expr.name : `COALESCE(${this.list([expr.left, expr.right])})`;
    }
  }

  /** The dialects rank operators differently, so nothing is left to precedence. */
  private operand(expr: Expr): string {
    const hasOperator = ['binary', 'not', 'isNull', 'between', 'inList', 'inQuery', 'exists'].includes(
      expr.kind,
    );
    return hasOperator ? `(${this.expr(expr)})` : this.expr(expr);
  }

  private list(exprs: readonly Expr[]): string {
    return exprs.map((expr) => this.expr(expr)).join(', ');
  }

  /** By default NULL is the largest value in Millrace, and the smallest in SQLite. */
  private sortKeys(keys: readonly SortKey[]): string {
    const texts = keys.map(({ expr, descending, nulls }) => {
      const place = this.dialect === 'sqlite' ? (nulls ?? (descending ? 'FIRST' : 'LAST')) : nulls;
      return words(this.expr(expr), descending && 'DESC', place && `NULLS ${place}`);
    });
    return texts.join(', ');
  }
}

function words(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}
