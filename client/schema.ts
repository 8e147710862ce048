import { MillraceError } from './errors.js';

export interface Field {
  readonly name: string;
  readonly type: ColumnType;
}

export interface ColumnType {
  readonly kind: string;
  /** As SQL spells it. */
  readonly text: string;
  /** An array's item, or a map's key and value. */
  readonly members: readonly ColumnType[];
  /** A struct's. */
  readonly fields: readonly Field[];
}

/** Reads the schema in a query's header, such as "`ID` INTEGER KEY, `TAGS` ARRAY<STRING>". */
export function parseSchema(schema: string): Field[] {
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(schema);
    if (match !== null) position = pattern.lastIndex;
    return match;
  };
  const need = (pattern: RegExp): string => {
    const match = take(pattern);
    if (match === null) throw new MillraceError(`The server sent a schema that cannot be read: ${schema}`);
    return match[1] ?? '';
  };
  const listOf = <Item>(item: () => Item): Item[] => {
    const items = take(/(?=>|$)/y) ? [] : [item()];
    while (take(/, ?/y)) items.push(item());
    return items;
  };
  const field = (): Field => {
    const name = need(/`((?:[^`]|``)*)` /y).replaceAll('``', '`');
    const found = { name, type: type() };
    take(/ KEY/y);
    return found;
  };
  const type = (): ColumnType => {
    const start = position;
    const kind = need(/([A-Z]+)(?:\([^)]*\))?/y);
    const nests = take(/</y) !== null;
    const fields = nests && kind === 'STRUCT' ? listOf(field) : [];
    const members = nests && kind !== 'STRUCT' ? listOf(type) : [];
    if (nests) need(/>/y);
    return { kind, text: schema.slice(start, position), members, fields };
  };
  const fields = listOf(field);
  need(/$/y);
  return fields;
}
