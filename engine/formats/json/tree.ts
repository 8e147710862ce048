import { isUtf8 } from 'node:buffer';
import { DataError } from '../../types/errors.js';
import { checkNumberLength } from '../scalar-text.js';

/** A number as it was spelled, so that no digit is lost. */
export class JsonNumber {
  constructor(readonly text: string) {}
}

/** A repeated name keeps its first place and its last value. */
export type JsonObject = Map<string, JsonNode>;
export type JsonNode = null | boolean | string | JsonNumber | JsonNode[] | JsonObject;

/** Jackson has the same limit. */
export const MAX_DEPTH = 1000;

const BYTE_ORDER_MARK = '\ufeff';
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

/** Parses strict JSON. Errors say where, and never quote the data. */
export function parseTree(bytes: Buffer, start: number, end: number): JsonNode {
  const text = bytes.toString('utf8', start, end);
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) {
    throw new DataError('The record is not JSON: its bytes are not UTF-8');
  }
  return parseTreeText(text);
}

export function parseTreeText(text: string): JsonNode {
  return new TreeParser(text).document();
}

class TreeParser {
  private at = 0;

  constructor(private readonly text: string) {}

  document(): JsonNode {
    this.take(BYTE_ORDER_MARK);
    const node = this.value(0);
    if (this.peek() !== undefined) throw this.expected('the end of the record');
    return node;
  }

  private value(depth: number): JsonNode {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first === '{' || first === '[') {
      if (depth === MAX_DEPTH) throw new DataError(`The JSON is nested more than ${MAX_DEPTH} levels deep`);
      this.at++;
      return first === '{' ? this.object(depth + 1) : this.array(depth + 1);
    }
    if (this.take('null')) return null;
    if (this.take('true')) return true;
    if (this.take('false')) return false;
    NUMBER.lastIndex = this.at;
    const number = NUMBER.exec(this.text)?.[0];
    if (number === undefined) throw this.expected('a value');
    this.at += number.length;
    return new JsonNumber(checkNumberLength(number));
  }

  private object(depth: number): JsonObject {
    const members: JsonObject = new Map();
    if (this.takeToken('}')) return members;
    do {
      if (this.peek() !== '"') throw this.expected('a name in double quotes');
      const name = this.string();
      if (!this.takeToken(':')) throw this.expected("':'");
      members.set(name, this.value(depth));
    } while (this.takeToken(','));
    if (!this.takeToken('}')) throw this.expected("',' or '}'");
    return members;
  }

  private array(depth: number): JsonNode[] {
    const items: JsonNode[] = [];
    if (this.takeToken(']')) return items;
    do items.push(this.value(depth));
    while (this.takeToken(','));
    if (!this.takeToken(']')) throw this.expected("',' or ']'");
    return items;
  }

  private string(): string {
    const { text } = this;
    let close = this.at + 1;
    while (close < text.length && text[close] !== '"') close += text[close] === '\\' ? 2 : 1;
    try {
      // This checks and resolves the escapes, and its result does not keep the record's text alive.
      const value = JSON.parse(text.slice(this.at, close + 1)) as string;
      this.at = close + 1;
      return value;
    } catch {
      throw this.expected('a closed string with valid escapes and no control characters');
    }
  }

  /** The next character that is not white space. */
  private peek(): string | undefined {
    for (; ; this.at++) {
      const char = this.text[this.at];
      if (char !== ' ' && char !== '\n' && char !== '\r' && char !== '\t') return char;
    }
  }

  private take(word: string): boolean {
    if (!this.text.startsWith(word, this.at)) return false;
    this.at += word.length;
    return true;
  }

  private takeToken(token: string): boolean {
    return this.peek() === token && this.take(token);
  }

  private expected(what: string): DataError {
    return new DataError(`The record is not JSON: expected ${what} at character ${this.at + 1}`);
  }
}
