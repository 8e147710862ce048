import type { Call, ColumnReference, Name } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { column, type Expr } from '../../plan/expr.js';
import type { Field } from '../../types/sql-type.js';
import type { Scope } from '../expressions/scope.js';
import { suggestName } from '../find-source.js';
import type { PlanContext } from '../planned.js';
import { listOf } from '../refusal.js';

export const WINDOW_BOUNDS = ['WINDOWSTART', 'WINDOWEND'];
/** A record has them, and a stored row does not. */
export const RECORD_COLUMNS = ['ROWPARTITION', 'ROWOFFSET'];
/** No stored column may have one of these names. */
export const SYSTEM_COLUMNS = ['ROWTIME', ...RECORD_COLUMNS, ...WINDOW_BOUNDS];

/** A column that a query can name. */
export interface NamedColumn extends Field {
  /** The alias of its source. The key that a join makes up has none. */
  readonly source: string | undefined;
  readonly index: number;
  readonly role: 'key' | 'window' | 'value' | 'pseudo' | 'joinKey';
}

/** The columns that FROM brings in, in the order in which `*` lists them. */
export class Namespace {
  private readonly byName = new Map<string, NamedColumn[]>();

  constructor(
    readonly sources: readonly string[],
    readonly columns: readonly NamedColumn[],
  ) {
    for (const named of columns) this.byName.set(named.name, [...(this.byName.get(named.name) ?? []), named]);
  }

  get joined(): boolean {
    return this.sources.length > 1;
  }

  /** The same columns, as those of one source with another alias. */
  renamed(source: string): Namespace {
    return new Namespace(
      [source],
      this.columns.map((named) => ({ ...named, source })),
    );
  }

  has(name: string): boolean {
    return this.byName.has(name);
  }

  isShared(name: string): boolean {
    return (this.byName.get(name)?.length ?? 0) > 1;
  }

  checkSource(source: Name): void {
    if (this.sources.includes(source.text)) return;
    const known = listOf(this.sources.map(formatName), 'and');
    throw new SqlError(`FROM has no stream, table or alias named ${formatName(source.text)}`, {
      span: source.span,
      hint: this.has(source.text)
        ? `To read a field of a struct, write ${formatName(source.text)}->field.`
        : (suggestName(source.text, this.sources) ?? `It has ${known}.`),
    });
  }

  resolve(reference: ColumnReference): NamedColumn {
    const { source, name, span } = reference;
    if (source !== undefined) this.checkSource(source);
    const inReach = (named: NamedColumn): boolean => source === undefined || named.source === source.text;
    const matches = this.byName.get(name.text)?.filter(inReach) ?? [];
    const [first] = matches;
    if (first === undefined) {
      const owners = listOf((source === undefined ? this.sources : [source.text]).map(formatName), 'or');
      const names = this.columns.filter(inReach).map((named) => named.name);
      throw new SqlError(`There is no column ${formatName(name.text)} in ${owners}`, {
        span,
        hint: WINDOW_BOUNDS.includes(name.text)
          ? 'Only a windowed source has window bounds, and so have SELECT and HAVING of a query with a WINDOW clause, outside aggregate calls. Select them as they are and filter by them in HAVING, or read the windowed query as a subquery.'
          : RECORD_COLUMNS.includes(name.text)
            ? "Only a topic's records have it, and a pull query reads a table from its store. Store it under another name with CREATE … AS SELECT, or add EMIT CHANGES. A subquery passes it on only under another name."
            : suggestName(name.text, names),
      });
    }
    if (matches.some((other) => other.source !== first.source)) {
      throw new SqlError(`The column name ${formatName(name.text)} is ambiguous`, {
        span,
        hint: `Write ${listOf(matches.map(qualifiedName), 'or')}.`,
      });
    }
    return first;
  }
}

export function qualifiedName(named: NamedColumn): string {
  return (named.source === undefined ? '' : `${formatName(named.source)}.`) + formatName(named.name);
}

export function exprOf(named: NamedColumn): Expr {
  return column(named.index, named.type);
}

/** What it takes to bind an expression. */
export type NameContext = Pick<PlanContext, 'catalog' | 'functions' | 'settings'> & Pick<Scope, 'subquery'>;

/** The scope of a clause that sees single rows, and so has no place for aggregate or table functions. */
export function rowScope(names: Namespace, clause: string, context: NameContext): Scope {
  return {
    functions: context.functions,
    settings: context.settings,
    customTypes: context.catalog.types,
    column: (reference) => exprOf(names.resolve(reference)),
    hasColumn: (name) => names.has(name),
    subquery: context.subquery,
    groupCall: (call, kind) => refuseGroupCall(call, kind, clause),
  };
}

function refuseGroupCall(call: Call, kind: 'AGGREGATE' | 'TABLE', clause: string): never {
  const what = kind === 'AGGREGATE' ? 'an aggregate' : 'a table function';
  throw new SqlError(`${call.name.text} is ${what}, which cannot stand in ${clause}`, {
    span: call.span,
    hint:
      kind === 'AGGREGATE'
        ? 'Aggregates belong in SELECT or HAVING. To aggregate one, compute it in a subquery.'
        : 'Table functions belong in SELECT of a stream query without GROUP BY, and do not nest. To filter or group the rows of one, call it in a subquery.',
  });
}
