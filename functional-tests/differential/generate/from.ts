import type { Expr, Join, JoinMatch, JoinSides, JoinType } from '../query-tree.js';
import type { Choices } from './choices.js';
import { areComparable, binary, generateCondition, generateValue, integer, widest } from './expressions.js';
import { deeper, scopeOf, settledOnly, subqueryScope, type Context, type Kind, type Scope } from './scope.js';

type Pair = readonly [left: Expr, right: Expr];

/** A join of streams writes its unmatched rows only when its window closes, which these never do. */
const JOIN_TYPES: Readonly<Record<JoinSides, readonly JoinType[]>> = {
  'table-table': ['INNER', 'LEFT', 'RIGHT', 'FULL'],
  'stream-stream': ['INNER'],
  'stream-table': ['INNER', 'LEFT'],
  'table-stream': ['INNER', 'RIGHT'],
};

export function generateFrom(choices: Choices, context: Context, kind: Kind, mayJoin = true): Scope {
  const depth = Math.max(context.depth, 0);
  const form = choices.weighted('form', { source: 6, subquery: 2 * depth, join: mayJoin ? 2 * depth : 0 });
  if (form === 'join') return generateJoin(choices, deeper(context), kind);
  if (form === 'subquery') {
    return subqueryScope(context.generateQuery(choices.part('query'), deeper(context), kind), context);
  }
  const candidates = context.sources.filter((source) => source.kind === kind);
  const source = choices.oneOf('source', candidates);
  return scopeOf({ kind: 'source', name: source.name, alias: context.newName('a') }, source);
}

function generateJoin(choices: Choices, context: Context, kind: Kind): Scope {
  const sides: JoinSides =
    kind === 'table'
      ? 'table-table'
      : choices.weighted('sides', { 'stream-stream': 2, 'stream-table': 2, 'table-stream': 1 });
  const [leftKind, rightKind] = sides.split('-') as [Kind, Kind];
  const side = (label: string, sideKind: Kind): Scope =>
    generateFrom(
      choices.part(label, 'from'),
      sideKind === kind ? context : settledOnly(context),
      sideKind,
      label === 'left',
    );
  const left = side('left', leftKind);
  const right = side('right', rightKind);
  const { match, pairs } = generatePairs(choices.part('on'), left, right);
  const columns = [...left.columns, ...right.columns];
  const further = pairs.length === 0 ? choices.part('condition') : choices.maybe('condition', 25);
  const join: Join = {
    kind: 'join',
    type: choices.oneOf('type', JOIN_TYPES[sides]),
    sides,
    match,
    left: left.from,
    right: right.from,
    equalities: pairs.map(([a, b]) =>
      choices.chance('flipped', 20) ? binary(b, '=', a) : binary(a, '=', b),
    ),
    condition: further && generateCondition(further, columns, 1),
  };
  return {
    from: join,
    kind,
    settled: left.settled && right.settled,
    columns,
    key: kind === 'table' ? keyOf(join, pairs, left, right) : undefined,
    memberKeys: [...left.memberKeys, ...right.memberKeys],
  };
}

function generatePairs(choices: Choices, left: Scope, right: Scope): { match: JoinMatch; pairs: Pair[] } {
  const [rightKey] = right.memberKeys;
  const leftKey = left.memberKeys.length > 0 ? choices.oneOf('member', left.memberKeys) : undefined;
  const covers = (key: readonly Expr[] | undefined, { columns }: Scope): boolean =>
    key?.every((part) => columns.some((column) => areComparable(part, column))) ?? false;
  const keysFit =
    leftKey?.length === rightKey?.length &&
    leftKey?.every((part, index) => areComparable(part, rightKey![index]!));
  const match = choices.weighted('match', {
    'both keys': keysFit ? 6 : 0,
    'the right key': covers(rightKey, left) ? 4 : 0,
    'the left key': covers(leftKey, right) ? 2 : 0,
    'any columns': 4,
    'no equality': 1,
  });
  const partner = (of: Expr, index: number, scope: Scope): Expr =>
    generatePartner(choices.part(`partner${index}`), of, scope.columns);
  switch (match) {
    case 'both keys':
      return { match, pairs: leftKey!.map((part, index) => [part, rightKey![index]!]) };
    case 'the right key':
      return { match, pairs: rightKey!.map((part, index) => [partner(part, index, left), part]) };
    case 'the left key':
      return { match, pairs: leftKey!.map((part, index) => [part, partner(part, index, right)]) };
    case 'no equality':
      return { match, pairs: [] };
    case 'any columns':
      return {
        match,
        pairs: choices
          .several('pair', 1, 2, 25)
          .map((pair) => generatePair(pair, left.columns, right.columns)),
      };
  }
}

/** Two expressions that can be equal, one over each list of columns. */
export function generatePair(choices: Choices, left: readonly Expr[], right: readonly Expr[]): Pair {
  const first = generateValue(choices.part('value'), left, 1);
  if (right.some((column) => areComparable(first, column))) {
    return [first, generatePartner(choices, first, right)];
  }
  const isNull = (operand: Expr): Expr => ({ kind: 'isNull', type: 'BOOLEAN', operand, negated: false });
  const asNumber = (operand: Expr): Expr => ({
    kind: 'case',
    type: 'INT',
    when: isNull(operand),
    result: integer(0),
    otherwise: integer(1),
  });
  return [asNumber(first), asNumber(choices.oneOf('partner', right))];
}

function generatePartner(choices: Choices, of: Expr, columns: readonly Expr[]): Expr {
  const comparable = columns.filter((column) => areComparable(of, column));
  const alike = comparable.filter(({ type }) => type === of.type);
  return choices.oneOf('partner', alike.length === 0 || choices.chance('mixed', 20) ? comparable : alike);
}

/** Both inputs' keys tell the rows of any join apart, but a FULL join on just those has a key column of its own. */
function keyOf(join: Join, pairs: readonly Pair[], left: Scope, right: Scope): readonly Expr[] | undefined {
  if (left.key === undefined || right.key === undefined) return undefined;
  if (left.key.some(({ kind }) => kind === 'joinKey')) return undefined;
  const bothKeys = [...left.key, ...right.key];
  const [pair, ...more] = pairs;
  if (join.type !== 'FULL' || more.length > 0 || (pair && join.condition)) return bothKeys;
  // A lone condition may happen to be an equality of the keys.
  if (pair === undefined) return undefined;
  // Only of a declared table is it certain which column is the key.
  const [onLeftKey, onRightKey] = [left, right].map(({ isDeclared, key }, side) =>
    isDeclared && pair[side]!.kind === 'column' ? key?.length === 1 && key[0] === pair[side] : undefined,
  );
  if (onLeftKey === false || onRightKey === false) return bothKeys;
  if (!onLeftKey || !onRightKey) return undefined;
  const type = widest(pair[0].type, pair[1].type);
  return [{ kind: 'joinKey', type, name: 'ROWKEY', left: pair[0], right: pair[1] }];
}
