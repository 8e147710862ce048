import { DataError } from '../../types/errors.js';
import type { SqlType } from '../../types/sql-type.js';
import type { Value } from '../../types/value.js';
import type { Decoder, DecoderTarget, RecordSide } from '../codec.js';
import { instantiate } from '../../types/generate.js';
import { DecoderSource } from './decoder-source.js';
import { convertNode, createPlainDecoder } from './plain-decoder.js';
import { Scanner } from './scanner.js';
import { FAIL } from './skip.js';
import { parseTree, type JsonNode } from './tree.js';

/** What differs between the formats whose records are JSON. The `fallback` must follow the same rules. */
export interface JsonRules {
  /** Otherwise a member also fills the field that has its name in upper case. */
  readonly exactNames: boolean;
  /** Reads a value that is not in its type's usual spelling. `type` is the very object that the side holds. */
  convert(node: JsonNode, type: SqlType): Value;
}

const PLAIN_RULES: JsonRules = { exactNames: false, convert: (node, type) => convertNode(node, type, '') };

/**
 * A decoder generated for one schema and one set of uses. It has three speeds: the scanner for a value
 * in its usual spelling, `coerce` for any other value, and `fallback` for a whole record that is wrong,
 * is `null`, or names a field twice.
 */
export function createJsonDecoder(
  side: RecordSide,
  target: DecoderTarget,
  fallback: Decoder = createPlainDecoder(side, target.firstSlot),
  rules: JsonRules = PLAIN_RULES,
): Decoder {
  const source = new DecoderSource(side, target, rules.exactNames);
  const scanner = new Scanner();
  return instantiate(source.text, {
    scanner,
    fallback,
    constants: source.constants,
    coerce: (at: number, type: SqlType) => coerce(scanner, at, type, rules),
  });
}

/** Reads one value as the plain decoder would. It answers as the scanner's `read…` methods do. */
function coerce(scanner: Scanner, at: number, type: SqlType, rules: JsonRules): Value | undefined {
  const next = scanner.skipValue(at);
  if (next === FAIL || next > scanner.end) return undefined;
  try {
    const node = scanner.readString(at) ?? parseTree(scanner.bytes, at, next);
    scanner.next = next;
    return rules.convert(node, type);
  } catch (error) {
    // A later member of the same name may yet replace this one, so the whole record decides.
    if (error instanceof DataError) return undefined;
    throw error;
  }
}
