import type { Column, Expr, From, Query } from '../query-tree.js';
import type { Choices } from './choices.js';

export type Kind = 'stream' | 'table';

/** What the generator knows of a source or of a query's result. */
export interface Shape {
  readonly kind: Kind;
  /** See `Source.settled`. */
  readonly settled: boolean;
  readonly columns: readonly Column[];
  /** The columns that a stored table must select. Absent if some have no name. */
  readonly key?: readonly string[];
}

export type Named = Shape & Readonly<{ name: string; isDeclared?: boolean }>;
export type Derived<Tree = Query> = Shape & Readonly<{ query: Tree }>;

/** A FROM clause, as the rest of its query sees it. */
export interface Scope {
  readonly from: From;
  readonly kind: Kind;
  readonly settled: boolean;
  /** Whether it is just a stream or table of the data set. */
  readonly isDeclared?: boolean;
  readonly columns: readonly Expr[];
  /** What a stored table must select; after a join it may be more than the key. Absent if some have no name. */
  readonly key?: readonly Expr[];
  /** The key of each source or subquery in it that has one. */
  readonly memberKeys: readonly (readonly Expr[])[];
}

export interface Context {
  readonly sources: readonly Named[];
  /** How many more levels of joins and subqueries there may be. */
  readonly depth: number;
  /** Gives a name that nothing else in the statement has. */
  readonly newName: (prefix: string) => string;
  readonly generateQuery: (choices: Choices, context: Context, kind: Kind) => Derived;
}

export function deeper(context: Context): Context {
  return { ...context, depth: context.depth - 1 };
}

/** For a table that a stream looks rows up in. Any other would make the answer depend on timing. */
export function settledOnly(context: Context): Context {
  return { ...context, sources: context.sources.filter(({ settled }) => settled) };
}

/** Only a table is left to read where `settledOnly` holds. */
export function chooseKind(choices: Choices, { sources }: Context): Kind {
  return sources.some(({ kind }) => kind === 'stream') && choices.chance('overStream', 35)
    ? 'stream'
    : 'table';
}

export function scopeOf(from: Exclude<From, { kind: 'join' }>, shape: Omit<Named, 'name'>): Scope {
  const byName = new Map<string, Expr>(
    shape.columns.map(({ name, type }) => [name, { kind: 'column', type, source: from.alias, name }]),
  );
  const key = shape.key?.map((name) => byName.get(name)!);
  const { kind, settled, isDeclared } = shape;
  return {
    from,
    kind,
    settled,
    isDeclared,
    columns: [...byName.values()],
    key,
    memberKeys: key?.length ? [key] : [],
  };
}

/** For steps that read ROWTIME, which SQLite has only in the data set's own tables. */
export function chooseDeclaredStream(choices: Choices, context: Context): Scope {
  const streams = context.sources.filter(({ kind, isDeclared }) => kind === 'stream' && isDeclared);
  const source = choices.oneOf('source', streams);
  return scopeOf({ kind: 'source', name: source.name, alias: context.newName('a') }, source);
}

export function subqueryScope(derived: Derived, context: Context): Scope {
  return scopeOf({ kind: 'subquery', query: derived.query, alias: context.newName('a') }, derived);
}
