import { sameExpr } from '../../../plan/expr-walk.js';
import { BOOLEAN } from '../../../types/sql-type.js';
import { fieldsOf } from '../../relation.js';
import { freeName } from '../generated-names.js';
import { sides, withOwnBounds } from './condition.js';
import { keyOfPairs, unmatchedKeysCollide, wholeKeyWidth, type KeyPart } from './keys.js';
import { filteredInputs, withColumns, withWindowsInOn, type Joining } from './joining.js';
import { exprOf, type NamedColumn } from '../namespace.js';
import type { NamedRelation } from '../scan.js';

/** The result is keyed by its two tables' keys. */
export function joinManyToMany(written: Joining): NamedRelation {
  const join = withWindowsInOn(written);
  const { left, right, type, madeUpKeys } = join;
  const equalities = join.on.equalities.map((equality) => ({
    left: withOwnBounds(equality.left, left),
    right: withOwnBounds(equality.right, right),
  }));
  const { parts, anchors } = keyOfPairs(equalities, join, type);
  const joinKey = equalities.map(({ left: { type } }, index) => ({ name: `K${index}`, type }));
  const columns = [...left.columns, ...right.columns, ...joinKey];
  const marks = type === 'FULL' && unmatchedKeysCollide(join) ? [rightOnlyMark(join, columns.length)] : [];
  const markSlot = wholeKeyWidth(left) + wholeKeyWidth(right);
  const key = [
    ...parts,
    ...marks.map((mark): KeyPart => ({
      name: mark.name,
      type: mark.type,
      equals: [exprOf(mark)],
      implied: true,
      slot: markSlot,
    })),
  ];
  const isInKey = (named: NamedColumn): boolean =>
    parts.some(({ equals }) => equals.some((expr) => sameExpr(expr, exprOf(named))));
  return {
    relation: {
      op: 'manyToManyJoin',
      ...filteredInputs(join, join.on.equalities),
      key,
      columns: [...columns, ...fieldsOf(marks)],
      leftKeys: sides(equalities, 'left'),
      rightKeys: sides(equalities, 'right'),
      keySlots: key.map(({ slot }) => slot),
      anchors,
    },
    names: withColumns(join.names, [...madeUpKeys.filter(isInKey), ...marks]),
  };
}

function rightOnlyMark({ names, left, right }: Joining, index: number): NamedColumn {
  const keys = [...left.key, ...right.key];
  const name = freeName('RIGHT_ONLY', (taken) => names.has(taken) || keys.some((key) => key.name === taken));
  return { name, type: BOOLEAN, source: undefined, index, role: 'joinKey' };
}
