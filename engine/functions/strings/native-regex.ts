/** The most steps that a search may take in the worst case, which is some milliseconds. */
const MAX_STEPS = 2_000_000;

const ESCAPE = String.raw`\\[dDwW]|\\x\{[\da-fA-F]{1,5}\}|\\[!-/:-@[-\x60{-~]`;
/** One character of the text, or a piece of structure. Then how often it repeats. */
const TOKEN = new RegExp(
  String.raw`(?:(${ESCAPE}|\[\^?(?:${ESCAPE}|[^[\]\\])+\]|[^\\^$.|?*+()[\]{}])((?:[*+?]|\{\d{1,3}(?:,\d{0,3})?\})\??)?|(\((?:\?:)?|[)|^]|\\z))`,
  'uy',
);

/** A pattern as JavaScript's own, which is many times faster than RE2 in JavaScript, but backtracks. */
export interface NativeRegex {
  readonly regex: RegExp;
  /** Up to this length of text, no search can take long. */
  readonly maxLength: number;
}

/**
 * Takes a pattern in RE2's syntax. Only where single characters are all that repeats do the two engines surely
 * agree, and is the number of steps bounded by a power of the text's length.
 */
export function nativeRegex(pattern: string): NativeRegex | undefined {
  let source = '';
  let repeats = 0;
  let paths = 1;
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < pattern.length;) {
    const token = TOKEN.exec(pattern);
    if (token === null) return undefined;
    const [, character, quantifier = '', structure] = token;
    if (structure === '|' || quantifier.startsWith('?')) paths *= 2;
    else if (quantifier !== '') repeats++;
    source +=
      structure?.replace('\\z', '$') ?? character!.replace(/\\(?:x(\{\w+\})|(\W|_))/g, unescape) + quantifier;
  }
  // Each start in the text, with each way to share the text among the repeats.
  const maxLength = Math.floor((MAX_STEPS / paths / (pattern.length + 1)) ** (1 / (repeats + 1))) - 1;
  try {
    return { regex: new RegExp(source, 'u'), maxLength };
  } catch {
    // JavaScript is stricter about hyphens in classes.
    return undefined;
  }
}

function unescape(_all: string, codePoint: string | undefined, character: string): string {
  return `\\u${codePoint ?? `{${character.charCodeAt(0).toString(16)}}`}`;
}
