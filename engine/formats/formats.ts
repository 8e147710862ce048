import type { FormatName } from '../types/schema.js';
import type { Decoder, DecoderTarget, Encoder, Format, RecordSide } from './codec.js';
import { delimitedFormat } from './delimited.js';
import { createFramedEncoder, FramedDecoder, type EncoderPurpose } from './framed.js';
import { jsonFormat } from './json/format.js';
import { kafkaFormat } from './kafka.js';
import { schemaTypeOf } from './languages.js';
import { noneFormat } from './none.js';
import { readingNullKeys, writingNullKeys } from './null-keys.js';
import type { SchemaRegistry } from './schemas.js';
import { checkFields } from './traits.js';

/** The formats that need neither a registry nor a library. */
const SIMPLE_FORMATS: Readonly<Partial<Record<FormatName, Format>>> = {
  NONE: noneFormat,
  KAFKA: kafkaFormat,
  DELIMITED: delimitedFormat,
  JSON: jsonFormat,
};

/** A decoder for any format. It may throw SchemaNotLoaded. */
export async function prepareDecoder(
  side: RecordSide,
  target: DecoderTarget,
  registry: SchemaRegistry,
): Promise<Decoder> {
  const schemaType = schemaTypeOf(side.format.name);
  const decoder =
    schemaType !== undefined && side.fields.length > 0
      ? new FramedDecoder(schemaType, side, target, registry)
      : (await unframedFormat(side)).createDecoder(side, target);
  return spellsNullKeys(side) ? readingNullKeys(decoder) : decoder;
}

export async function prepareEncoder(
  side: RecordSide,
  registry: SchemaRegistry,
  purpose: EncoderPurpose = 'write',
): Promise<Encoder> {
  const schemaType = schemaTypeOf(side.format.name);
  const encode =
    schemaType !== undefined && side.fields.length > 0
      ? await createFramedEncoder(schemaType, side, registry, purpose)
      : (await unframedFormat(side)).createEncoder(side);
  return spellsNullKeys(side) ? writingNullKeys(encode, side) : encode;
}

/** A key that is a record has bytes whatever its fields hold. */
function spellsNullKeys({ format }: RecordSide): boolean {
  return format.nullKeys === true && format.bare;
}

/** Writes a value without columns as a record without fields, where null bytes would delete a table's row. */
export async function prepareEmptyRecordEncoder(
  side: RecordSide,
  registry: SchemaRegistry,
): Promise<Encoder> {
  const schemaType = schemaTypeOf(side.format.name);
  if (schemaType !== undefined) return createFramedEncoder(schemaType, side, registry, 'write');
  return side.format.name === 'JSON' ? jsonFormat.createEncoder(side) : () => true;
}

/** For NONE, KAFKA, DELIMITED and JSON. */
export function createDecoder(side: RecordSide, target: DecoderTarget): Decoder {
  return simpleFormat(side).createDecoder(side, target);
}

export function createEncoder(side: RecordSide): Encoder {
  return simpleFormat(side).createEncoder(side);
}

async function unframedFormat(side: RecordSide): Promise<Format> {
  if (side.format.name !== 'PROTOBUF_NOSR' || side.fields.length === 0) return simpleFormat(side);
  return (await import('./protobuf/unregistered.js')).unregisteredProtobuf;
}

function simpleFormat(side: RecordSide): Format {
  if (side.fields.length === 0) return noneFormat;
  const format = SIMPLE_FORMATS[side.format.name];
  if (format === undefined) throw new Error(`A ${side.format.name} codec has to be prepared`);
  checkFields(side);
  return format;
}
