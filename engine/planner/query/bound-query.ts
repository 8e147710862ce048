import type { Expression } from '../../../parser/ast.js';
import type { Expr } from '../../plan/expr.js';
import type { Relation } from '../relation.js';
import type { Item } from './select-list.js';

/** How a query spells one of its key columns. */
export interface KeySpelling {
  readonly form: Expression['kind'];
  /** The ways to select it, for messages. */
  readonly texts: readonly string[];
}

/** A query up to its SELECT list, which persistent, push and pull queries each finish in their own way. */
export interface BoundQuery {
  readonly relation: Relation;
  /** Over the relation's columns. */
  readonly items: readonly Item[];
  /** One for each key column of the relation. */
  readonly keySpellings: readonly KeySpelling[];
  /** The column that has each row's time, if there is one. */
  readonly rowTime?: Expr | undefined;
  /** Whether the result may be stored without a value column. */
  readonly keysSuffice?: boolean;
}
