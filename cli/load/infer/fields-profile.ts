import { JsonNumber, type JsonNode } from '../../../engine/formats/json/tree.js';
import * as T from '../../../engine/types/sql-type.js';
import { columnName, sameNames } from '../names.js';
import { FileProblem, type Place } from '../problems.js';
import type { Spelling } from '../values/spelling.js';
import { ScalarProfile } from './scalar-profile.js';
import { StaysText } from './sighting.js';

/** An object with more names than this has data for names, so it is a MAP. */
const MAX_STRUCT_FIELDS = 200;

/** The values of one column, array or field. */
export class ValueProfile {
  scalars: ScalarProfile | undefined;
  private items: ValueProfile | undefined;
  private fields: FieldsProfile | undefined;

  constructor(private readonly spelling: Spelling) {}

  add(node: JsonNode, place: Place): void {
    if (node === null) return;
    if (typeof node !== 'object' || node instanceof JsonNumber) {
      (this.scalars ??= new ScalarProfile(this.spelling)).add(node, place);
    } else if (Array.isArray(node)) {
      this.items ??= new ValueProfile(this.spelling);
      for (const item of node) this.items.add(item, place);
    } else {
      this.fields ??= new FieldsProfile(this.spelling);
      if (this.fields.size <= MAX_STRUCT_FIELDS) this.fields.add([...node.keys()], [...node.values()], place);
    }
  }

  /** `explain` is told of each part that stays text though it looks like something else. */
  type(path: string, explain: (path: string, why: StaysText) => void): T.SqlType {
    const { scalars, items, fields } = this;
    if ([scalars, items, fields].filter(Boolean).length > 1) return T.STRING;
    if (items !== undefined) return T.arrayOf(items.type(`${path}[]`, explain));
    if (fields !== undefined) {
      if (fields.size === 0 || fields.size > MAX_STRUCT_FIELDS) return T.mapOf(T.STRING, T.STRING);
      return T.structOf(
        fields.list().map(({ name, values }) => ({ name, type: values.type(`${path}->${name}`, explain) })),
      );
    }
    let type: T.SqlType | StaysText;
    try {
      type = scalars?.type() ?? T.STRING;
    } catch (error) {
      if (error instanceof FileProblem) error.message = `In column ${path}, ${error.message}`;
      throw error;
    }
    if (!(type instanceof StaysText)) return type;
    explain(path, type);
    return T.STRING;
  }
}

interface Member {
  /** As the file first spells it. */
  readonly spelling: string;
  name: string;
  readonly values: ValueProfile;
}

/** The columns of the rows, or the members of an object, in the order in which they first come. */
export class FieldsProfile {
  private readonly members: Member[] = [];
  private readonly bySpelling = new Map<string, Member>();
  private bound: Readonly<{ names: readonly string[]; members: readonly Member[] }> = {
    names: [],
    members: [],
  };

  constructor(private readonly spelling: Spelling) {}

  get size(): number {
    return this.bySpelling.size;
  }

  list(): readonly Readonly<Member>[] {
    return this.members;
  }

  add(names: readonly string[], cells: readonly JsonNode[], place: Place): void {
    if (!sameNames(names, this.bound.names)) {
      this.bound = {
        names,
        members: names.map((name) => this.bySpelling.get(name) ?? this.adopt(name, names)),
      };
    }
    const { members } = this.bound;
    for (let at = 0; at < members.length; at++) members[at]!.values.add(cells[at] ?? null, place);
  }

  /** `id` and `Id` are one column, unless one row has both. Then each keeps its own spelling. */
  private adopt(spelling: string, siblings: readonly string[]): Member {
    const name = columnName(spelling);
    const alike = this.members.filter((member) => columnName(member.spelling) === name);
    let member = alike.find((other) => other.name === name && !siblings.includes(other.spelling));
    if (member === undefined) {
      for (const other of alike) other.name = other.spelling;
      member = {
        spelling,
        name: alike.length > 0 ? spelling : name,
        values: new ValueProfile(this.spelling),
      };
      this.members.push(member);
    }
    this.bySpelling.set(spelling, member);
    return member;
  }
}
