import { JsonNumber, type JsonNode } from '../../../engine/formats/json/tree.js';

/** A string without escapes or control characters. */
const TEXT = String.raw`"([ !#-[\]-\uffff]*)"`;
const NUMBER = String.raw`(-?(?:0|[1-9]\d{0,30})(?:\.\d{1,30})?(?:[eE][+-]?\d{1,3})?)`;
const GAP = String.raw`[ \t\r\n]*`;
const MEMBER = new RegExp(`${GAP}${TEXT}:${GAP}(?:${TEXT}|${NUMBER}|(true|false|null))${GAP}[,}]`, 'y');

/**
 * A quick way to the values of an object that has exactly these names, and only plain scalars. It gives
 * undefined for any other text, and the full parser then decides.
 */
export function readFlatObject(json: string, names: readonly string[]): JsonNode[] | undefined {
  if (!json.startsWith('{') || !json.endsWith('}')) return undefined;
  const cells: JsonNode[] = [];
  MEMBER.lastIndex = 1;
  for (const name of names) {
    if (json[MEMBER.lastIndex - 1] === '}') return undefined;
    const match = MEMBER.exec(json);
    if (match?.[1] !== name) return undefined;
    const number = match[3];
    const word = match[4];
    cells.push(
      match[2] ??
        (number === undefined ? (word === 'null' ? null : word === 'true') : new JsonNumber(number)),
    );
  }
  return MEMBER.lastIndex === json.length ? cells : undefined;
}
