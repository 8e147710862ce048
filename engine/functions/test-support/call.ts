import { formatType, type SqlType } from '../../types/sql-type.js';
import type { Settings } from '../../types/settings.js';
import type { Value } from '../../types/value.js';
import { builtInFunctions } from '../registry.js';
import { signatureOf } from '../signature.js';

interface Site {
  readonly argTypes?: readonly SqlType[];
  readonly constants?: readonly (Value | undefined)[];
  readonly settings?: Settings;
  readonly retracts?: boolean;
}

/** Prepares the overload written as `NAME(TYPE, TYPE)`, without the planner. */
export function prepare(call: string, given: Site = {}) {
  const [, name, signature] = /^(\w+)\((.*)\)$/.exec(call);
  const overload = builtInFunctions.find(name).overloads.find((each) => signatureOf(each) === signature);
  if (overload === undefined) throw new Error(`There is no overload ${call}`);
  const argTypes = overload.params.map(({ type }) => type.type);
  const site = { argTypes, constants: [], settings: {}, ...given };
  const type = overload.resultType?.(site) ?? overload.returns.type;
  return { code: overload.prepare(site, type), type: type && formatType(type) };
}

export function scalarOf(call: string, ...argTypes: SqlType[]) {
  return prepare(call, { argTypes }).code;
}

/** The state after adding each value. */
export function stateAfter(accumulator, values: Value[]) {
  return values.reduce((state, value) => accumulator.add(state, value), accumulator.initial());
}
