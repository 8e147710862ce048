import { UsageError } from '../../types/errors.js';
import { quoteName, structOf, type DecimalType, type Field, type SqlType } from '../../types/sql-type.js';
import type { RecordSide } from '../codec.js';
import { bareField } from '../json/layout.js';
import { checkFields } from '../traits.js';
import { namespaceOf, optionalOf, simpleName, type AvroType } from './avro-type.js';
import { CONNECT_PACKAGE } from './logical-types.js';
import { fieldNameFor, isValidFullName, isValidName, NAME_RULE } from './names.js';

const DEFAULT_NAME = 'io.confluent.ksql.avro_schemas.KsqlDataSourceSchema';

type Definition = string | object;

/** Where a type stands in the schema. */
interface Place {
  /** For the first record on the way down. */
  readonly name: string;
  readonly enclosingNamespace: string;
  /** What stands there in the predecessor. A record takes its name, as a renamed one cannot be resolved. */
  readonly previous: AvroType | undefined;
}

/** The schema that ksqlDB registers for the same columns. It is in canonical form. */
export function schemaTextFor(side: RecordSide, predecessor: AvroType | undefined): string {
  checkFields(side);
  const name = side.format.schemaFullName ?? DEFAULT_NAME;
  const type = bareField(side)?.type ?? structOf(side.fields);
  const definition = new Definitions().of(type, { name, enclosingNamespace: '', previous: predecessor });
  return JSON.stringify(side.format.nullKeys && side.format.bare ? ['null', definition] : definition);
}

class Definitions {
  private readonly taken = new Set<string>();

  of(type: SqlType, place: Place): Definition {
    const previous = place.previous?.kind === 'union' ? optionalOf(place.previous) : place.previous;
    const previousItems = previous?.kind === 'array' ? previous.items : undefined;
    switch (type.kind) {
      case 'NULL':
      case 'BOOLEAN':
      case 'DOUBLE':
      case 'STRING':
      case 'BYTES':
        return type.kind.toLowerCase();
      case 'INTEGER':
        return 'int';
      case 'BIGINT':
        return 'long';
      case 'DATE':
        return temporal('int', 'Date', 'date');
      case 'TIME':
        return temporal('int', 'Time', 'time-millis');
      case 'TIMESTAMP':
        return temporal('long', 'Timestamp', 'timestamp-millis');
      case 'DECIMAL':
        return decimal(type);
      case 'ARRAY':
        return { type: 'array', items: ['null', this.of(type.item, { ...place, previous: previousItems })] };
      case 'MAP':
        return this.map(type.value, { ...place, previous: previousItems });
      case 'STRUCT':
        return this.struct(type.fields, { ...place, previous });
    }
  }

  /** Avro's own map cannot hold a NULL key. */
  private map(valueType: SqlType, place: Place): Definition {
    const name = this.claim(place);
    const value = this.of(valueType, inside(name, 'MapValue', place.previous, 'value'));
    const fields = [field('key', 'string'), field('value', value)];
    const items = { ...recordHead(name, place), fields, 'connect.internal.type': 'MapEntry' };
    return { type: 'array', items, 'connect.name': name };
  }

  private struct(members: readonly Field[], place: Place): Definition {
    const name = this.claim(place);
    checkFieldNames(members);
    const fields = members.map((member) => {
      const fieldName = fieldNameFor(member.name);
      return field(fieldName, this.of(member.type, inside(name, fieldName, place.previous, fieldName)));
    });
    return { ...recordHead(name, place), fields, 'connect.name': name };
  }

  /** The column A_B and the field B of the column A ask for the same name. */
  private claim(place: Place): string {
    const wanted = place.previous?.kind === 'record' ? place.previous.name : place.name;
    if (!isValidFullName(wanted)) {
      throw new UsageError(
        `'${wanted}' cannot name an Avro record`,
        `${NAME_RULE} KEY_SCHEMA_FULL_NAME and VALUE_SCHEMA_FULL_NAME set a record's name.`,
      );
    }
    let name = wanted;
    for (let number = 2; this.taken.has(name); number++) name = `${wanted}_${number}`;
    this.taken.add(name);
    return name;
  }
}

function inside(
  recordName: string,
  suffix: string,
  previous: AvroType | undefined,
  fieldName: string,
): Place {
  const fields = previous?.kind === 'record' ? previous.fields : [];
  return {
    name: `${recordName}_${suffix}`,
    enclosingNamespace: namespaceOf(recordName),
    previous: fields.find(({ name }) => name === fieldName)?.type,
  };
}

function recordHead(name: string, { enclosingNamespace }: Place): object {
  const namespace = namespaceOf(name);
  return { type: 'record', name: simpleName(name), ...(namespace !== enclosingNamespace && { namespace }) };
}

function checkFieldNames(members: readonly Field[]): void {
  const owners = new Map<string, string>();
  for (const { name } of members) {
    const fieldName = fieldNameFor(name);
    if (!isValidName(fieldName)) {
      throw new UsageError(`${quoteName(name)} cannot name an Avro field`, `${NAME_RULE} Rename it.`);
    }
    const owner = owners.get(fieldName);
    if (owner !== undefined) {
      throw new UsageError(
        `${quoteName(owner)} and ${quoteName(name)} would both be the Avro field ${fieldName}`,
        'Rename one of them.',
      );
    }
    owners.set(fieldName, name);
  }
}

function field(name: string, type: Definition): object {
  return { name, type: ['null', type], default: null };
}

function temporal(type: string, connectName: string, logicalType: string): Definition {
  return { type, 'connect.version': 1, 'connect.name': `${CONNECT_PACKAGE}.${connectName}`, logicalType };
}

function decimal({ precision, scale }: DecimalType): Definition {
  return {
    type: 'bytes',
    scale,
    precision,
    'connect.version': 1,
    'connect.parameters': { scale: String(scale), 'connect.decimal.precision': String(precision) },
    'connect.name': `${CONNECT_PACKAGE}.Decimal`,
    logicalType: 'decimal',
  };
}
