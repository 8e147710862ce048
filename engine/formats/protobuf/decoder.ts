import { formatDouble } from '../../types/doubles.js';
import { DataError } from '../../types/errors.js';
import {
  BIGINT,
  formatType,
  INTEGER,
  quoteName,
  type Field,
  type PrimitiveKind,
  type SqlType,
} from '../../types/sql-type.js';
import type { Decoder, DecoderTarget } from '../codec.js';
import { inField } from '../field-error.js';
import { readUtf8 } from '../../types/read-text.js';
import * as logical from './logical.js';
import { matchNames, membersOf } from './members.js';
import { describeField, mapEntryOf, SCALARS, type Message, type ProtoField } from './model.js';
import { Program } from './program.js';
import * as read from './read.js';
import { MessageScan, type Reading } from './scan-source.js';
import { wellKnownOf, type WellKnown } from './well-known.js';

const HELPERS = { ...read, ...logical, formatDouble, inField, readUtf8 };

/** The column types that a value may be read as, besides its own and STRING. */
const COERCIONS: Readonly<Partial<Record<SqlType['kind'], readonly SqlType['kind'][]>>> = {
  INTEGER: ['BIGINT', 'DATE', 'TIME', 'TIMESTAMP'],
  BIGINT: ['TIMESTAMP'],
  DATE: ['INTEGER', 'BIGINT'],
  TIME: ['INTEGER', 'BIGINT'],
  TIMESTAMP: ['BIGINT'],
};

const TEMPORAL_READERS = { DATE: 'dateOf', TIME: 'timeOf', TIMESTAMP: 'timestampOf' } as const;

/** A column, or a part of one. What is not kept is still checked. */
interface Place {
  readonly type: SqlType;
  readonly path: string;
  readonly keep: boolean;
}

type Conversion = (raw: string) => string;
type Readings = Map<ProtoField, Reading>;
type Result = (scan: MessageScan) => string;

/** A decoder generated for one message. Throws DataError if a field cannot be read as its column. */
export function createMessageDecoder(
  message: Message,
  columns: readonly Field[],
  target: DecoderTarget,
): Decoder {
  const source = new DecoderSource();
  const { program } = source;
  const readings: Readings = new Map();
  const places = columns.map(({ name, type }, index) => ({
    name,
    type,
    path: quoteName(name),
    keep: target.uses[index] !== 'unused',
  }));
  const results = source.members(message, places, readings);
  const scan = new MessageScan(message, readings, program);
  const members = matchNames(columns, membersOf(message));
  const batch = program.variable('null');
  const later: string[] = [];

  const stores = places.map(({ keep }, index) => {
    const slot = `row[${target.firstSlot + index}]`;
    const member = members[index];
    if (target.uses[index] === 'deferred' && member?.kind === 'field' && isText(member.field)) {
      const [start, end] = [program.variable('0'), program.variable('0')];
      const { value } = readings.get(member.field)!;
      later.push(`if (${start} >= 0) ${slot} = ${value(`${batch}, ${start}, ${end}`)};`);
      readings.set(member.field, {
        value: () => `(${end} = e${member.field.number}, s${member.field.number})`,
      });
      return `${start} = ${scan.valueOf(member.field)} ?? -1;`;
    }
    return `${keep ? `${slot} = ` : ''}${results[index]!(scan)};`;
  });
  if (later.length > 0) stores.push(`${batch} = bytes;`);
  const decode = program.function(
    'bytes, at, end, row',
    `${scan.statements} ${stores.join('\n')} return true;`,
  );
  return program.run(`{ decode: ${decode}, finish: ${program.function('row', later.join('\n'))} }`, HELPERS);
}

/** A decoder for records that are the message of one field, with nothing around it. */
export function createBareDecoder(field: ProtoField, column: Field, { firstSlot }: DecoderTarget): Decoder {
  const source = new DecoderSource();
  const value = source.item(field, { type: column.type, path: quoteName(column.name), keep: true })!;
  const body = `row[${firstSlot}] = ${value('bytes, start, end')}; return true;`;
  const decode = source.program.function('bytes, start, end, row', body);
  return source.program.run(`{ decode: ${decode}, finish() {} }`, HELPERS);
}

/** Reading these cannot fail, and costs enough to put off. */
function isText({ type, label }: ProtoField): boolean {
  return (
    label !== 'repeated' &&
    type.kind === 'scalar' &&
    (type.fullName === 'string' || type.fullName === 'bytes')
  );
}

class DecoderSource {
  readonly program = new Program();

  /** Adds the readings that the places need, and returns the value of each place. */
  members(message: Message, places: readonly (Place & Field)[], readings: Readings): Result[] {
    return matchNames(places, membersOf(message)).map((member, index): Result => {
      const place = places[index]!;
      if (member === undefined) return () => 'null';
      if (member.kind === 'field') return this.field(member.field, place, readings);
      if (place.type.kind !== 'STRUCT') throw misfit(place, 'a oneof');
      const parts = partsOf(place, place.type.fields);
      const results = matchNames(parts, member.choices).map((choice, at): Result => {
        return choice === undefined ? () => 'null' : this.field(choice, parts[at]!, readings);
      });
      return (scan) =>
        `(${scan.chooserOf(member.choices[0]!)} === 0 ? null : ${tuple(results, scan, place)})`;
    });
  }

  private field(field: ProtoField, place: Place, readings: Readings): Result {
    const reading = this.reading(field, place);
    if (reading !== undefined) readings.set(field, reading);
    return (scan) => scan.valueOf(field);
  }

  private reading(field: ProtoField, place: Place): Reading | undefined {
    const { type, keep } = place;
    const entry = mapEntryOf(field);
    if (entry !== undefined && type.kind === 'MAP') {
      const readings: Readings = new Map();
      const key = this.field(entry.key, { ...place, type: type.key }, readings);
      const value = this.field(entry.value, { ...place, type: type.value }, readings);
      const pair = this.message(entry.message, readings, (scan) => tuple([key, value], scan, place));
      return { value: pair, collection: keep ? 'map' : undefined };
    }
    if ((field.label === 'repeated') !== (type.kind === 'ARRAY')) throw misfit(place, describeField(field));
    const value = this.item(field, type.kind === 'ARRAY' ? { ...place, type: type.item } : place);
    return value && { value, collection: keep && type.kind === 'ARRAY' ? 'array' : undefined };
  }

  /** How one occurrence becomes a value. Undefined if it is not kept and there is nothing to check. */
  item(field: ProtoField, place: Place): Conversion | undefined {
    const { type } = field;
    if (type.kind === 'message') return this.nested(field, type, place);
    if (type.kind === 'enum') {
      if (place.type.kind !== 'STRING') throw misfit(place, `the enum ${type.fullName}`);
      return place.keep ? call(this.program.constant(logical.enumNamer(type))) : undefined;
    }
    const from = SCALARS[type.fullName].sql;
    const convert = this.coercion(from, field, place);
    if (!place.keep && place.type.kind !== 'TIME' && place.type.kind !== 'TIMESTAMP') return undefined;
    if (from === 'STRING' || from === 'BYTES') return call(from === 'STRING' ? 'readUtf8' : 'readBytes');
    return convert;
  }

  private coercion(from: PrimitiveKind, field: ProtoField, place: Place): Conversion {
    const to = place.type.kind;
    if (to === from) return (raw) => raw;
    if (to === 'STRING' && from === 'DOUBLE')
      return call(field.type.fullName === 'float' ? 'floatText' : 'formatDouble');
    if (to === 'STRING' && from !== 'BYTES') return call('String');
    if (COERCIONS[from]?.includes(to) !== true) throw misfit(place, field.type.fullName);
    if (to !== 'TIME' && to !== 'TIMESTAMP') return (raw) => raw;
    const check = `return ${to === 'TIME' ? 'checkTime' : 'checkTimestamp'}(x);`;
    return call(this.program.function('x', this.naming(place, check)));
  }

  private nested(field: ProtoField, message: Message, place: Place): Conversion {
    const readings: Readings = new Map();
    if (place.type.kind === 'STRUCT') {
      const results = this.members(message, partsOf(place, place.type.fields), readings);
      return this.message(message, readings, (scan) => tuple(results, scan, place));
    }
    const known = wellKnownOf(message);
    if (known === undefined) throw misfit(place, `the message ${message.fullName}`);
    if (known.meaning === 'wrapper')
      return this.message(known.message, readings, this.field(known.message.fields[0]!, place, readings));
    if (known.meaning === 'DECIMAL') return this.decimal(known, place);

    const convert = this.coercion(known.meaning, field, place);
    const parts = known.message.fields.map((part) => {
      const type = part.type.fullName === 'int64' ? BIGINT : INTEGER;
      return this.field(part, { ...place, type, keep: true }, readings);
    });
    const reader = TEMPORAL_READERS[known.meaning];
    const result: Result = (scan) => convert(`${reader}(${parts.map((part) => part(scan)).join(', ')})`);
    return this.message(known.message, readings, result, place);
  }

  /** A decimal is read at the scale in the record, whatever its field's options say. */
  private decimal({ message }: WellKnown, place: Place): Conversion {
    const { kind } = place.type;
    if (kind !== 'DECIMAL' && kind !== 'STRING') throw misfit(place, message.fullName);
    const [value, , scale] = message.fields as [ProtoField, ProtoField, ProtoField];
    const readings: Readings = new Map([
      [value, { value: call('readUnscaled') }],
      [scale, { value: (raw) => raw }],
    ]);
    const result: Result = (scan) => {
      const parts = `${scan.valueOf(value)}, ${scan.valueOf(scale)}`;
      return kind === 'STRING'
        ? `decimalText(${parts})`
        : `decimalOf(${parts}, ${this.program.constant(place.type)})`;
    };
    return this.message(message, readings, result, place);
  }

  /** With `named`, an error in working out the result says which column it is about. */
  private message(message: Message, readings: Readings, result: Result, named?: Place): Conversion {
    const scan = new MessageScan(message, readings, this.program);
    const last = `return ${result(scan)};`;
    const body = `${scan.statements} ${named === undefined ? last : this.naming(named, last)}`;
    return call(this.program.function('bytes, at, end', body));
  }

  private naming({ path }: Place, statement: string): string {
    return `try { ${statement} } catch (error) { throw inField(${this.program.constant(path)}, error); }`;
  }
}

function call(name: string): Conversion {
  return (raw) => `${name}(${raw})`;
}

function partsOf({ path, keep }: Place, fields: readonly Field[]): (Place & Field)[] {
  return fields.map(({ name, type }) => ({ name, type, keep, path: `${path}->${quoteName(name)}` }));
}

function tuple(results: readonly Result[], scan: MessageScan, { keep }: Place): string {
  const values = results.map((result) => result(scan));
  return keep ? `[${values.join(', ')}]` : `(${[...values, 'null'].join(', ')})`;
}

function misfit({ path, type }: Place, written: string): DataError {
  return new DataError(
    `Cannot read ${path} as ${formatType(type)}: the record's schema has ${written} there`,
  );
}
