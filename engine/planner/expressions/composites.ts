// Builds arrays, maps and structs, and takes them apart.
import type { Expression, ExpressionOf } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { didYouMean } from '../../../parser/suggest.js';
import type { Expr } from '../../plan/expr.js';
import { arrayOf, BIGINT, formatType } from '../../types/sql-type.js';
import type { Binder } from './binder.js';
import { foldConstructor } from './fold.js';
import { mapOfLists, structOfFields, unifyList, type UnifiedList } from './lists.js';
import { refuseRepeatedFields } from './types.js';
import { convertsImplicitly, implicitCast } from './widening.js';

// A part that is NULL or missing has the type NULL, until the place where the value is used gives it another.

export function bindArray(node: ExpressionOf<'array'>, binder: Binder): Expr {
  const { items, type } = bindList(node.items, 'The items of an ARRAY', binder);
  return foldConstructor({ kind: 'array', items, type: arrayOf(type) });
}

export function bindMap({ entries }: ExpressionOf<'map'>, binder: Binder): Expr {
  const keys = entries.map(({ key }) => key);
  const values = entries.map(({ value }) => value);
  return mapOfLists(
    bindList(keys, 'The keys of a MAP', binder),
    bindList(values, 'The values of a MAP', binder),
  );
}

function bindList(nodes: readonly Expression[], what: string, binder: Binder): UnifiedList {
  return unifyList(
    nodes.map((node) => ({ expr: binder.bind(node), span: node.span })),
    what,
  );
}

export function bindStruct(node: ExpressionOf<'struct'>, binder: Binder): Expr {
  refuseRepeatedFields(node.fields);
  return structOfFields(
    node.fields.map(({ name, value }) => ({ name: name.text, value: binder.bind(value) })),
  );
}

export function bindField(node: ExpressionOf<'field'>, binder: Binder): Expr {
  const base = binder.bind(node.base);
  const { text, span } = node.name;
  if (base.type.kind !== 'STRUCT') {
    throw new SqlError(`Cannot take the field ${text} of ${formatType(base.type)}, which is not a STRUCT`, {
      span: node.span,
      hint: base.type.kind === 'MAP' ? "Look up a key of a MAP with ['key']." : undefined,
    });
  }
  const names = base.type.fields.map(({ name }) => name);
  const index = names.indexOf(text);
  const field = base.type.fields[index];
  if (field !== undefined) return { kind: 'field', base, index, type: field.type };
  const otherCase = names.find((name) => name.toUpperCase() === text.toUpperCase());
  throw new SqlError(`${formatType(base.type)} has no field ${text}`, {
    span,
    hint: otherCase === undefined ? didYouMean(text, names) : `Did you mean \`${otherCase}\`, in backticks?`,
  });
}

export function bindSubscript(node: ExpressionOf<'subscript'>, binder: Binder): Expr {
  const base = binder.bind(node.base);
  const written = binder.bind(node.index);
  const { type } = base;
  const { span } = node.index;
  if (type.kind === 'ARRAY') {
    if (convertsImplicitly(written.type, BIGINT))
      return { kind: 'subscript', base, index: written, type: type.item };
    throw new SqlError(`A position in an ARRAY must be a whole number, not ${formatType(written.type)}`, {
      span,
    });
  }
  if (type.kind === 'MAP') {
    const index = implicitCast(written, type.key);
    if (index !== undefined) return { kind: 'subscript', base, index, type: type.value };
    throw new SqlError(`The keys of this MAP are ${formatType(type.key)}, not ${formatType(written.type)}`, {
      span,
      hint: 'Use CAST to convert the key.',
    });
  }
  throw new SqlError(`[] needs an ARRAY or a MAP, not ${formatType(type)}`, {
    span: node.base.span,
    hint: type.kind === 'STRUCT' ? 'Take a field of a STRUCT with ->.' : undefined,
  });
}
