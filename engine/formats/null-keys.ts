import { DataError } from '../types/errors.js';
import type { Decoder, Encoder, RecordSide } from './codec.js';

const JSON_NULL = Buffer.from('null');
/**
 * Stands for NULL where the format has no spelling for it. It is not a KAFKA number by its length, and
 * not UTF-8, a registry frame or a Protobuf message by its first byte. Only a BYTES key can equal it.
 */
const NULL_MARK = Buffer.from('\xffNULL', 'latin1');

/** Writes bytes for a NULL key, where `encode` would leave the record without a key. */
export function writingNullKeys(encode: Encoder, { format }: RecordSide): Encoder {
  const spelling = format.name === 'JSON' ? JSON_NULL : NULL_MARK;
  return (key, out) => {
    const start = out.length;
    if (!encode(key, out)) out.append(spelling);
    else if (isMark(out.bytes, start, out.length))
      throw new DataError(`These bytes stand for a NULL key in the ${format.name} format`);
    return true;
  };
}

/** Takes any spelling of NULL as a key, where `decoder` would find none. */
export function readingNullKeys(decoder: Decoder): Decoder {
  let isPresent = false;
  return {
    decode(bytes, start, end, row) {
      isPresent = !isMark(bytes, start, end) && decoder.decode(bytes, start, end, row);
      return true;
    },
    finish(row) {
      if (isPresent) decoder.finish(row);
    },
  };
}

function isMark(bytes: Buffer, start: number, end: number): boolean {
  return (
    end - start === NULL_MARK.length && bytes[start] === 0xff && NULL_MARK.compare(bytes, start, end) === 0
  );
}
