import type { Value } from '../../../client/index.js';
import { parseTreeText, type JsonNode } from '../../../engine/formats/json/tree.js';
import { DataError } from '../../../engine/types/errors.js';
import { quoteName, type Field, type SqlType } from '../../../engine/types/sql-type.js';
import { findColumn, sameNames } from '../names.js';
import { BadRow, FileProblem, show } from '../problems.js';
import { jsonText, scalarReader, type CellReader } from './scalar-readers.js';
import { NO_VALUE, type Spelling } from './spelling.js';

/** Rows repeat a few names. Past this many, they are looked up each time, and are not reported. */
const MAX_REMEMBERED_NAMES = 1000;

/** Reads the cells of a row, or the members of a JSON object, into the fields that have their names. */
export class FieldsReader {
  /** Each field's name in the result. */
  readonly keys: readonly string[];
  private readonly names: readonly string[];
  private readonly readers: readonly CellReader[];
  private readonly indexes = new Map<string, number>();
  private readonly unfilled: Set<string>;
  private bound: Readonly<{ names: readonly string[]; indexes: readonly number[] }> = {
    names: [],
    indexes: [],
  };

  /** `owner` is the target's name, or the path of a STRUCT, which also starts `pathPrefix`. */
  constructor(
    fields: readonly Field[],
    private readonly spelling: Spelling,
    private readonly owner: string,
    private readonly pathPrefix = '',
  ) {
    this.names = fields.map(({ name }) => name);
    this.keys = this.names.map((name) => (name in Object.prototype ? quoteName(name) : name));
    this.readers = fields.map(({ name, type }) => readerOf(type, pathPrefix + name, spelling));
    this.unfilled = new Set(this.names);
  }

  /** The fields that no row has named so far. */
  get missing(): string[] {
    return [...this.unfilled];
  }

  read(names: readonly string[], cells: readonly JsonNode[]): Record<string, Value> {
    if (!sameNames(names, this.bound.names)) this.bound = { names, indexes: this.bind(names) };
    const { indexes } = this.bound;
    const values: Record<string, Value> = {};
    let index = 0;
    try {
      for (let at = 0; at < indexes.length; at++) {
        const cell = cells[at] ?? null;
        index = indexes[at]!;
        if (index >= 0) values[this.keys[index]!] = cell === null ? null : this.readers[index]!(cell);
      }
    } catch (error) {
      if (error instanceof FileProblem && !error.message.startsWith('In column ')) {
        error.message = `In column ${this.pathPrefix}${this.names[index]}, ${error.message}`;
      }
      throw error;
    }
    return values;
  }

  private bind(names: readonly string[]): number[] {
    const indexes = names.map((name) => this.indexes.get(name) ?? findColumn(this.names, name));
    for (const [at, index] of indexes.entries()) {
      if (index < 0) continue;
      this.unfilled.delete(this.names[index]!);
      const first = indexes.indexOf(index);
      if (first < at) {
        throw new BadRow(
          `${show(names[first]!)} and ${show(names[at]!)} both stand for ${this.names[index]}.`,
        );
      }
    }
    const extra = names.filter((name, at) => indexes[at]! < 0 && !this.indexes.has(name));
    if (extra.length > 0)
      this.checkExtra(
        extra,
        indexes.some((index) => index >= 0),
      );
    for (const [at, name] of names.entries()) {
      if (this.indexes.size < MAX_REMEMBERED_NAMES) this.indexes.set(name, indexes[at]!);
    }
    return indexes;
  }

  /** A name that is left over while a field goes without may be that field, misspelt. */
  private checkExtra(extra: readonly string[], fillsAny: boolean): void {
    const lacks = `${this.owner} has no column for ${extra.map(show).join(', ')}`;
    const { missing } = this;
    if (!fillsAny && missing.length === this.names.length && this.pathPrefix === '') {
      const advice = this.spelling.delimiter === undefined ? '' : ' Name the columns with --columns a,b,c.';
      throw new FileProblem(`${lacks}. It has ${missing.join(', ')}.${advice}`);
    }
    if (this.spelling.options.ignoreExtra) return;
    if (missing.length > 0) {
      throw new FileProblem(
        `${lacks}, and the file has none for ${missing.join(', ')}. Make the names agree, or give --ignore-extra.`,
      );
    }
    if (this.indexes.size < MAX_REMEMBERED_NAMES)
      this.spelling.note(`${lacks}, so those values are left out.`);
  }
}

function readerOf(type: SqlType, path: string, spelling: Spelling): CellReader {
  const memberReader = (member: SqlType): ((node: JsonNode) => Value) => {
    const read = readerOf(member, path, spelling);
    return (node) => (node === null ? null : read(node));
  };
  switch (type.kind) {
    case 'ARRAY': {
      const read = memberReader(type.item);
      return nestedReader('array', spelling, (node) => (Array.isArray(node) ? node.map(read) : undefined));
    }
    case 'MAP': {
      const read = memberReader(type.value);
      return nestedReader('object', spelling, (node) =>
        node instanceof Map ? new Map(Array.from(node, ([key, item]) => [key, read(item)])) : undefined,
      );
    }
    case 'STRUCT': {
      const fields = new FieldsReader(type.fields, spelling, path, `${path}->`);
      return nestedReader('object', spelling, (node) =>
        node instanceof Map ? fields.read([...node.keys()], [...node.values()]) : undefined,
      );
    }
    case 'NULL':
      return () => null;
    default:
      return scalarReader(type, path, spelling);
  }
}

/** A CSV file holds a nested value as JSON text. */
function nestedReader(
  kind: string,
  spelling: Spelling,
  read: (node: JsonNode) => Value | undefined,
): CellReader {
  return (cell) => {
    if (typeof cell === 'string' && (NO_VALUE.test(cell) || spelling.nulls?.has(cell))) return null;
    const value = read(typeof cell === 'string' ? parseOrKeep(cell) : cell);
    if (value !== undefined) return value;
    throw new BadRow(`${show(typeof cell === 'string' ? cell : jsonText(cell))} is not a JSON ${kind}.`);
  };
}

function parseOrKeep(text: string): JsonNode {
  try {
    return parseTreeText(text);
  } catch (error) {
    if (error instanceof DataError) return text;
    throw error;
  }
}
