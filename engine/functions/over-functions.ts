import type { FunctionDefinition, Overload } from './definition.js';
import { bigint, integer, T } from './params.js';

/** What SHOW FUNCTIONS, DESCRIBE FUNCTION and the reference say about a function. */
export type FunctionDescription = Pick<FunctionDefinition, 'kind' | 'name' | 'category' | 'doc' | 'path'> &
  Readonly<{ overloads: readonly Pick<Overload<unknown>, 'params' | 'returns'>[] }>;

const LAG_PARAMS = [T('value'), integer('offset'), T('default')];

/**
 * They only have a meaning with OVER, and are steps of a plan, so no registry has them. Clients know three kinds
 * of function, and AGGREGATE is the nearest.
 */
export const overFunctions: readonly FunctionDescription[] = [
  {
    kind: 'AGGREGATE',
    name: 'LAG',
    category: 'WINDOW',
    doc: 'The value in the row that came offset rows earlier in the partition, 1 unless given. If there is no such row, the default, or NULL.',
    overloads: [1, 2, 3].map((count) => ({ params: LAG_PARAMS.slice(0, count), returns: T.type })),
  },
  {
    kind: 'AGGREGATE',
    name: 'ROW_NUMBER',
    category: 'WINDOW',
    doc: "The row's place in its partition, from 1. A tie goes to the earlier row. Outside a pull query it needs a limit.",
    overloads: [{ params: [], returns: bigint.type }],
  },
];

export function findOverFunction(name: string): FunctionDescription | undefined {
  return overFunctions.find((each) => each.name === name.toUpperCase());
}
