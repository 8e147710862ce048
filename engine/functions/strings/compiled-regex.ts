import { createRequire } from 'node:module';
import type { Matcher, RE2JS } from 're2js';
import { messageOf, UsageError } from '../../types/errors.js';
import { slowWork } from '../../types/slow-work.js';
import { nativeRegex, type NativeRegex } from './native-regex.js';
import { translateRegex } from './regex-syntax.js';
import { OutOfTime, withTimeLimit } from './time-limit.js';

const MAX_PATTERN_LENGTH = 20_000;
/** A counted repeat is written out, so a short pattern can be a large program. */
const MAX_INSTRUCTIONS = 100_000;
/** The most that compiling takes for one character: RE2 repeats nothing more often, and folds no larger class. */
const STEPS_PER_CHARACTER = 5000;
/** A pause of the process can use up a search's time, and must not cost its row. */
const TRIES = 2;

let engine: typeof RE2JS | undefined;

export function checkPatternLength({ length }: string): void {
  if (length > MAX_PATTERN_LENGTH)
    throw new UsageError(`The regular expression is longer than ${MAX_PATTERN_LENGTH} characters`);
}

/** A pattern in Java's syntax. A search takes time in proportion to the text and the pattern, and has a limit too. */
export class Regex {
  readonly matchesEmpty: boolean;
  private readonly native: NativeRegex | undefined;
  /** By what `$` stands for. */
  private readonly programs = new Map<string, RE2JS>();

  /** Throws UsageError or DataError. */
  constructor(private readonly source: string) {
    checkPatternLength(source);
    this.matchesEmpty = this.programFor('').matcher('').matches();
    this.native = nativeRegex(translateRegex(source, '\\z'));
  }

  /** A group of the first match. */
  extract(text: string, group: number): string | null {
    const { native } = this;
    if (native !== undefined && text.length <= native.maxLength && !text.endsWith('\n')) {
      slowWork.wasDone ||= text.length > native.maxLength / 4;
      return native.regex.exec(text)?.[group] ?? null;
    }
    return this.search(text, 1, (found) =>
      group >= 0 && group <= found.groupCount() && found.find() ? found.group(group) : null,
    );
  }

  /** Each search for a further match may read to the end of the text. */
  searchAll<Result>(text: string, use: (matcher: Matcher) => Result): Result {
    return this.search(text, 1 + text.length / 2, use);
  }

  private search<Result>(text: string, passes: number, use: (matcher: Matcher) => Result): Result {
    for (let triesLeft = TRIES - 1; ; triesLeft--) {
      const program = this.programFor(text);
      const stepsPerCharacter = program.programSize() * (1 + program.groupCount());
      try {
        return withTimeLimit(passes * text.length * stepsPerCharacter, () => use(program.matcher(text)));
      } catch (error) {
        if (!(error instanceof OutOfTime)) throw error;
        this.programs.clear();
        if (triesLeft === 0) throw error;
      }
    }
  }

  /**
   * Java's `$` also matches before a final line break, which takes a lookahead to express. For one
   * line that ends in \n, RE2's multi-line `$` is the same thing. In other texts `$` is the very end.
   */
  private programFor(text: string): RE2JS {
    const end = text.endsWith('\n') && text.indexOf('\n') === text.length - 1 ? '(?m:$)' : '\\z';
    let program = this.programs.get(end);
    if (program === undefined) this.programs.set(end, (program = compile(translateRegex(this.source, end))));
    return program;
  }
}

function compile(translated: string): RE2JS {
  // Loaded on first use, to keep start-up short.
  const re2 = (engine ??= (createRequire(import.meta.url)('re2js') as { RE2JS: typeof RE2JS }).RE2JS);
  const program = withTimeLimit(translated.length * STEPS_PER_CHARACTER, () => {
    try {
      return re2.compile(translated, /\(\?<[=!]/.test(translated) ? re2.LOOKBEHINDS : 0);
    } catch (error) {
      // The library ends its message by quoting the pattern, which may come from a row.
      const reason = messageOf(error).replace('error parsing regexp: ', '').split(': `')[0];
      throw new UsageError(`The regular expression is not valid: ${reason}`);
    }
  });
  if (program.programSize() <= MAX_INSTRUCTIONS) return program;
  throw new UsageError(
    `With its repeats written out, the regular expression has over ${MAX_INSTRUCTIONS} parts`,
  );
}
