import {
  childrenOf,
  columnsOf,
  conjunction,
  conjunctsOf,
  mapExpr,
  shiftColumns,
} from '../../plan/expr-walk.js';
import type { Expr } from '../../plan/expr.js';
import {
  filter,
  inputsOfRelation,
  relationsIn,
  type Derived,
  type ForeignKeyJoin,
  type Join,
  type ManyToManyJoin,
  type Relation,
} from '../relation.js';

export interface PushRules {
  /** Whether a condition may keep rows out of a join's store. ksqlDB's joins store them, and emit differently for it. */
  readonly intoStores: boolean;
  /** With STATE_TTL, every row that reaches a join moves its clock. */
  readonly expires: boolean;
  /** In a pull query, where only the final rows count. */
  readonly finite?: boolean | undefined;
}

/** Moves each condition as near to the sources as leaves the result the same. */
export function pushFilters(root: Relation, rules: PushRules): Relation {
  const reads = [...relationsIn(root)].flatMap(inputsOfRelation);
  const shared = new Map<Relation, Relation | undefined>(
    reads.filter((input, index) => reads.indexOf(input) < index).map((input) => [input, undefined]),
  );

  /** The relation with only the rows that pass the conditions. A filter made of them gets `name`. */
  function push(relation: Relation, conditions: readonly Expr[], name: string, guardsStore?: true): Relation {
    const filtered = (input: Relation, kept = conditions): Relation => {
      const predicate = conjunction(kept);
      return predicate === undefined ? input : { ...filter(name, input, predicate), guardsStore };
    };
    const below = (input: Relation, pushed: readonly Expr[], guards = guardsStore): Relation =>
      push(input, pushed, `${relation.name}-${input.name}-where`, guards);

    if (shared.has(relation)) {
      const rewritten = shared.get(relation) ?? withInputs(relation, (input) => below(input, [], undefined));
      shared.set(relation, rewritten);
      return filtered(rewritten);
    }
    switch (relation.op) {
      case 'filter':
        if (guardsStore && conditions.length > 0) break;
        return push(relation.input, [relation.predicate, ...conditions], relation.name);
      case 'derived':
        if (!conditions.every((condition) => readsCopies(condition, relation))) break;
        return withInputs(relation, (input) =>
          below(
            input,
            conditions.map((condition) => substitute(condition, relation.expressions)),
          ),
        );
      case 'gather':
        if (relation.keep !== undefined) break;
        return withInputs(relation, (input) => below(input, conditions));
      case 'partitionBy':
        if (!rules.finite) break;
        return withInputs(relation, (input) => below(input, conditions));
      case 'asTable':
        return withInputs(relation, (input) => below(input, conditions));
      case 'union':
        // Branches have no names of their own.
        return {
          ...relation,
          inputs: relation.inputs.map((input, index) =>
            push(input, conditions, `${relation.name}-branch${index + 1}-where`, guardsStore),
          ),
        };
      case 'join':
      case 'manyToManyJoin':
      case 'foreignKeyJoin': {
        const sure = conditions.flatMap(conjunctsOf).filter(cannotFail);
        const width = relation.left.columns.length;
        const of = (side: 'left' | 'right', from: number): Expr[] =>
          mayFilter(relation, side, rules)
            ? sure
                .filter((each) => readsOnly(each, from, relation[side].columns.length))
                .map((each) => shiftColumns(each, -from))
            : [];
        const stores = storesLeft(relation) ? true : guardsStore;
        // The conditions stay above too, for the rows that were stored before an upgrade added them.
        return filtered({
          ...relation,
          left: push(relation.left, of('left', 0), `${relation.name}-left-where`, stores),
          right: push(relation.right, of('right', width), `${relation.name}-right-where`, true),
        });
      }
      default:
    }
    return filtered(withInputs(relation, (input) => push(input, [], name)));
  }
  return push(root, [], 'where');
}

function withInputs(relation: Relation, map: (input: Relation) => Relation): Relation {
  if (relation.op === 'process' || relation.op === 'storedTable') return relation;
  if ('input' in relation) return { ...relation, input: map(relation.input) };
  if ('inputs' in relation) return { ...relation, inputs: relation.inputs.map(map) };
  return 'left' in relation
    ? { ...relation, left: map(relation.left), right: map(relation.right) }
    : relation;
}

function storesLeft(join: Join | ForeignKeyJoin | ManyToManyJoin): boolean {
  return join.left.kind === join.right.kind || (join.op === 'join' && join.graceMs !== undefined);
}

/** A side that the join may fill with NULLs has to keep its rows. */
function mayFilter(
  join: Join | ForeignKeyJoin | ManyToManyJoin,
  side: 'left' | 'right',
  { intoStores, expires, finite }: PushRules,
): boolean {
  if (expires || (join.type !== 'INNER' && join.type !== side.toUpperCase())) return false;
  if (finite) return true;
  if (join.left.kind === join.right.kind) return intoStores;
  return side === 'left' && join.left.kind === 'stream' && !storesLeft(join);
}

function readsOnly(expr: Expr, from: number, count: number): boolean {
  const read = [...columnsOf(expr)];
  return read.length > 0 && read.every((index) => index >= from && index < from + count);
}

/** Any other column would be computed twice. */
function readsCopies(expr: Expr, { expressions, endsInTime }: Derived): boolean {
  return [...columnsOf(expr)].every(
    (index) => expressions[index]!.kind === 'column' && !(endsInTime && index === expressions.length - 1),
  );
}

function substitute(expr: Expr, expressions: readonly Expr[]): Expr {
  return mapExpr(expr, (node) => (node.kind === 'column' ? expressions[node.index] : undefined));
}

/** Before a join, a condition also meets rows that would never have reached it, and must report no error for them. */
function cannotFail(expr: Expr): boolean {
  switch (expr.kind) {
    case 'comparison':
    case 'distinctFrom':
    case 'isNull':
    case 'in':
      return childrenOf(expr).every(isPlain);
    case 'logical':
    case 'not':
      return childrenOf(expr).every(cannotFail);
    default:
      return false;
  }
}

function isPlain(expr: Expr): boolean {
  if (expr.kind === 'cast')
    return expr.operand.type.kind === 'INTEGER' && expr.type.kind === 'BIGINT' && isPlain(expr.operand);
  return expr.kind === 'column' || expr.kind === 'constant' || (expr.kind === 'field' && isPlain(expr.base));
}
