import { JsonNumber, type JsonNode } from '../../engine/formats/json/tree.js';
import type { Value } from '../../engine/types/value.js';

/** What the members of an object are read into. */
export interface FlatFields {
  /** The field that a name stands for, or -1. */
  readonly indexOf: (spelling: string) => number;
  readonly readers: readonly ((node: JsonNode) => Value)[];
  /** Whether the field holds a short whole number as it is. */
  readonly takesInteger: readonly boolean[];
}

/** Escapes and control characters need the full parser, and U+FFFD may stand for bad bytes. */
const NOT_PLAIN = /[^ -[\]-\ufffc]/;
const NUMBER = /-?(?:0|[1-9]\d{0,30})(?:\.\d{1,30})?(?:[eE][+-]?\d{1,3})?/y;
const WORDS = new Map<string | undefined, boolean | null>([
  ['t', true],
  ['f', false],
  ['n', null],
]);
const [QUOTE, COMMA, CLOSE, ZERO, NINE] = [0x22, 0x2c, 0x7d, 0x30, 0x39];
const MAX_INTEGER_DIGITS = 9;

/**
 * Makes a quick reader for the rows that programs send in bulk: compact JSON with scalar members, mostly in
 * the same order. It gives undefined for any other text, and the full parser then decides.
 */
export function flatObjectReader({
  indexOf,
  readers,
  takesInteger,
}: FlatFields): (text: string) => Value[] | undefined {
  const nulls: Value[] = readers.map(() => null);
  /** The name that was last seen at each place, with its quotes and colon. */
  const labels: Readonly<{ text: string; index: number }>[] = [];
  /** The last row that named each field, which shows a name that comes twice. */
  const namedIn = readers.map(() => 0);
  let row = 0;
  return (text) => {
    if (text[0] !== '{' || NOT_PLAIN.test(text)) return undefined;
    const values = nulls.slice();
    row++;
    for (let at = 1, place = 0; place < readers.length; place++) {
      let label = labels[place];
      if (label === undefined || text.slice(at, at + label.text.length) !== label.text) {
        const close = text.indexOf('"', at + 1);
        if (text[at] !== '"' || close < 0 || text[close + 1] !== ':') return undefined;
        label = labels[place] = {
          text: text.slice(at, close + 2),
          index: indexOf(text.slice(at + 1, close)),
        };
      }
      const { index } = label;
      if (index < 0 || namedIn[index] === row) return undefined;
      namedIn[index] = row;
      const start = (at += label.text.length);
      let code = text.charCodeAt(at);
      let integer = 0;
      for (; code >= ZERO && code <= NINE; code = text.charCodeAt(++at)) integer = integer * 10 + code - ZERO;
      const digits = at - start;
      const isShort =
        digits === 1 || (digits > 1 && digits <= MAX_INTEGER_DIGITS && text.charCodeAt(start) !== ZERO);
      if (isShort && takesInteger[index] && (code === COMMA || code === CLOSE)) {
        values[index] = integer;
      } else {
        at = endOfScalar(text, start);
        if (at < 0) return undefined;
        values[index] = readers[index]!(scalarAt(text, start, at));
      }
      code = text.charCodeAt(at++);
      if (code !== COMMA) return code === CLOSE && at === text.length ? values : undefined;
    }
    return undefined;
  };
}

/** Returns -1 if no scalar starts here. */
function endOfScalar(text: string, start: number): number {
  if (text.charCodeAt(start) === QUOTE) return text.indexOf('"', start + 1) + 1 || -1;
  const value = WORDS.get(text[start]);
  if (value !== undefined) return text.startsWith(String(value), start) ? start + String(value).length : -1;
  NUMBER.lastIndex = start;
  return NUMBER.test(text) ? NUMBER.lastIndex : -1;
}

function scalarAt(text: string, start: number, end: number): JsonNode {
  if (text.charCodeAt(start) === QUOTE) return text.slice(start + 1, end - 1);
  const value = WORDS.get(text[start]);
  return value === undefined ? new JsonNumber(text.slice(start, end)) : value;
}
