import { formatName } from '../../../parser/quoting.js';
import type { RecordSide } from '../../formats/codec.js';
import { loadLanguage, schemaTypeOf } from '../../formats/languages.js';
import {
  subjectOf,
  type RegisteredSchema,
  type ResolvedSchema,
  type SchemaLanguage,
} from '../../formats/schemas.js';
import { sidesOf } from '../../formats/sides.js';
import type { TopicLayout } from '../../types/schema.js';
import { formatField, formatType, sameType, type Field, type SqlType } from '../../types/sql-type.js';
import type { PlanContext, SchemaRegistration } from '../planned.js';
import { SYSTEM_COLUMNS } from '../query/namespace.js';
import { refusingAt } from '../refusal.js';
import type { Properties } from './properties.js';
import type { FormatChoice, Side } from './record-formats.js';

/** The columns that a side's registered schema gives it, or undefined if the statement's own columns stand. */
export async function inferColumns(
  side: Side,
  topic: string,
  format: FormatChoice,
  declared: readonly Field[],
  properties: Properties,
  context: PlanContext,
): Promise<Field[] | undefined> {
  const schemaType = schemaTypeOf(format.name);
  const idName = `${side}_SCHEMA_ID` as const;
  if (format.schemaId !== undefined && declared.length > 0) {
    properties.refuse(
      idName,
      `${idName} gives the ${side.toLowerCase()} columns, so they cannot also be declared`,
      'Remove one or the other.',
    );
  }
  if (schemaType === undefined || declared.length > 0) return undefined;

  const subject = subjectOf({ topic, side: side === 'KEY' ? 'key' : 'value' });
  const schema = await findSchema(side, subject, format, properties, context);
  const language = await loadLanguage(schemaType);
  const span = properties.spanOf(`${side}_SCHEMA_FULL_NAME`, idName, 'KAFKA_TOPIC');
  const written = refusingAt(span, () => language.infer(schema, format.schemaFullName));
  const type = format.schemaId === undefined ? upperCased(written) : written;

  const bare =
    side === 'KEY' ? format.name !== 'PROTOBUF' : properties.boolean('WRAP_SINGLE_VALUE') === false;
  if (bare) return [{ name: side === 'KEY' ? 'ROWKEY' : 'ROWVAL', type }];
  if (type.kind !== 'STRUCT') {
    return properties.refuse(
      'KAFKA_TOPIC',
      `The schema of ${subject} is a single ${formatType(type)}, and not a record`,
      'Add WRAP_SINGLE_VALUE=false.',
    );
  }
  checkInferredNames(type.fields, subject, properties);
  return [...type.fields];
}

async function findSchema(
  side: Side,
  subject: string,
  format: FormatChoice,
  properties: Properties,
  { schemas }: PlanContext,
): Promise<RegisteredSchema> {
  const { schemaId } = format;
  const place = schemaId === undefined ? 'KAFKA_TOPIC' : (`${side}_SCHEMA_ID` as const);
  const what = schemaId === undefined ? `under the subject ${subject}` : `with the id ${schemaId}`;
  const schema = await (schemaId === undefined ? schemas.latest(subject) : schemas.byId(schemaId));
  if (schema === undefined) {
    const keyless = side === 'KEY' ? ", or set KEY_FORMAT='NONE' if the records have no key" : '';
    const hint =
      schemaId === undefined
        ? `Declare the ${side.toLowerCase()} columns, register a schema first${keyless}.`
        : undefined;
    return properties.refuse(place, `The schema registry has no schema ${what}`, hint);
  }
  if (schema.schemaType !== schemaTypeOf(format.name)) {
    const fitting = schema.schemaType === 'JSON' ? 'JSON_SR' : schema.schemaType;
    properties.refuse(
      place,
      `The schema ${what} is for ${fitting}, and the format is ${format.name}`,
      `Set ${side}_FORMAT='${fitting}'.`,
    );
  }
  return schema;
}

function upperCased(type: SqlType): SqlType {
  switch (type.kind) {
    case 'ARRAY':
      return { ...type, item: upperCased(type.item) };
    case 'MAP':
      return { ...type, value: upperCased(type.value) };
    case 'STRUCT':
      return {
        ...type,
        fields: type.fields.map((field) => ({
          name: field.name.toUpperCase(),
          type: upperCased(field.type),
        })),
      };
    default:
      return type;
  }
}

function checkInferredNames(fields: readonly Field[], subject: string, properties: Properties): void {
  const hint = 'Declare the columns instead.';
  if (fields.length === 0)
    properties.refuse('KAFKA_TOPIC', `The schema of ${subject} has no field that SQL can hold`, hint);
  const system = fields.find(({ name }) => SYSTEM_COLUMNS.includes(name));
  if (system !== undefined)
    properties.refuse(
      'KAFKA_TOPIC',
      `The schema of ${subject} has a field named like the system column ${system.name}`,
      hint,
    );
}

/**
 * What a new source registers. One over a topic leaves a subject that exists alone. One that a query
 * writes always registers, and must be compatible with what the subject has.
 */
export async function planRegistrations(
  layout: TopicLayout,
  origin: 'declared' | 'derived',
  properties: Properties,
  context: PlanContext,
): Promise<SchemaRegistration[]> {
  const registrations: SchemaRegistration[] = [];
  for (const side of sidesOf(layout)) {
    const schemaType = schemaTypeOf(side.format.name);
    const subject = subjectOf(side);
    if (schemaType === undefined || side.fields.length === 0) continue;
    if (origin === 'declared' && (await context.schemas.latest(subject)) !== undefined) continue;

    const word = side.side === 'key' ? 'KEY' : 'VALUE';
    const language = await loadLanguage(schemaType);
    const named =
      side.format.schemaId === undefined
        ? undefined
        : await findSchema(word, subject, side.format, properties, context);
    if (named !== undefined && origin === 'derived') checkFitsSchema(side, word, named, language, properties);
    const schema = named ?? (await generateSchema(side, word, language, properties, context));
    const [reason] = await context.schemas.incompatibilities(subject, schema);
    if (reason !== undefined) {
      properties.refuse(
        'KAFKA_TOPIC',
        `The ${side.side} columns are not compatible with the schemas of the subject ${subject}: ${reason}`,
        'Write to another topic, or change the columns or the compatibility level.',
      );
    }
    registrations.push({ subject, schema });
  }
  return registrations;
}

/** Where the default record names would break with the subject's, and WITH gives none, the subject's stay. */
async function generateSchema(
  side: RecordSide,
  word: Side,
  language: SchemaLanguage,
  properties: Properties,
  { schemas }: PlanContext,
): Promise<ResolvedSchema> {
  const span = properties.spanOf(`${word}_FORMAT`, 'FORMAT');
  const own = refusingAt(span, () => language.generate(side));
  const isNamed =
    properties.has(`${word}_SCHEMA_FULL_NAME`) ||
    (word === 'VALUE' && properties.has('VALUE_AVRO_SCHEMA_FULL_NAME'));
  const subject = subjectOf(side);
  // A Protobuf successor also keeps the subject's field numbers, and never overrides a name in WITH.
  const latest = isNamed && own.schemaType !== 'PROTOBUF' ? undefined : await schemas.latest(subject);
  if (latest?.schemaType !== own.schemaType) return own;
  if ((await schemas.incompatibilities(subject, own)).length === 0) return own;
  return refusingAt(span, () => language.generate(side, latest));
}

/** The columns must be the schema's first fields, and any further field must be able to do without a value. */
function checkFitsSchema(
  side: RecordSide,
  word: Side,
  schema: RegisteredSchema,
  language: SchemaLanguage,
  properties: Properties,
): void {
  const idName = `${word}_SCHEMA_ID` as const;
  const span = properties.spanOf(idName);
  const type = refusingAt(span, () => language.infer(schema, side.format.schemaFullName));
  const fields =
    side.format.bare || type.kind !== 'STRUCT' ? [{ name: side.fields[0]?.name ?? '', type }] : type.fields;
  const misfit = side.fields.find(
    ({ name, type }, index) => fields[index]?.name !== name || !sameType(fields[index].type, type),
  );
  if (misfit !== undefined) {
    properties.refuse(
      idName,
      `The column ${formatName(misfit.name)} does not match the schema with the id ${schema.id}, which has (${fields.map(formatField).join(', ')})`,
      'Select the columns with the same names, case, types and order.',
    );
  }
  refusingAt(span, () => language.createEncoder(schema, side));
}

/** The subjects that go when the topic is deleted. */
export function subjectsOf(layout: TopicLayout): string[] {
  return sidesOf(layout)
    .filter(({ format }) => schemaTypeOf(format.name) !== undefined)
    .map(subjectOf);
}
