import { UsageError } from './errors.js';
import type { SqlType } from './sql-type.js';

// Named types and subqueries can use a type twice at each level, so a short statement can describe a vast one.
const MAX_PARTS = 200_000;
const MAX_DEPTH = 250;

interface Size {
  /** Itself and all types inside it, each as often as it occurs. */
  readonly parts: number;
  readonly depth: number;
}

const SCALAR: Size = { parts: 1, depth: 0 };
const sizes = new WeakMap<SqlType, Size>();

export function sizeOf(type: SqlType): Size {
  if (type.kind !== 'ARRAY' && type.kind !== 'MAP' && type.kind !== 'STRUCT') return SCALAR;
  const known = sizes.get(type);
  if (known !== undefined) return known;
  const inner =
    type.kind === 'STRUCT'
      ? type.fields.map((field) => field.type)
      : type.kind === 'MAP'
        ? [type.key, type.value]
        : [type.item];
  const size = { parts: 1, depth: 1 };
  for (const { parts, depth } of inner.map(sizeOf)) {
    size.parts += parts;
    size.depth = Math.max(size.depth, depth + 1);
  }
  sizes.set(type, size);
  return size;
}

/** Returns the type, or throws UsageError. */
export function withinLimits<Type extends SqlType>(type: Type): Type {
  const { parts, depth } = sizeOf(type);
  if (parts <= MAX_PARTS && depth <= MAX_DEPTH) return type;
  throw new UsageError(
    parts > MAX_PARTS
      ? `A type or row would have more than ${MAX_PARTS} fields in all`
      : `A type would be more than ${MAX_DEPTH} levels deep`,
    'Keep a part of it as JSON in a STRING.',
  );
}
