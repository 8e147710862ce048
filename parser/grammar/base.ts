import type { IToken, ParserMethod, TokenType } from 'chevrotain';
import type { Duration, Literal, Name, TimeUnit } from '../ast.js';
import { EmbeddedActionsParser, tokenMatcher } from '../chevrotain.js';
import { type Span, SqlError } from '../errors.js';
import { type KeywordText, TIME_UNITS } from '../keywords.js';
import { MAX_EXPRESSION_HEIGHT, MAX_NESTING } from '../limits.js';
import { unquote } from '../quoting.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import { Expectations } from './expectations.js';

export type Rule<Result, Args extends unknown[] = []> = ParserMethod<Args, Result>;

export type Outcome<Result> =
  | Readonly<{ ok: true; result: Result }>
  | Readonly<{ ok: false; found: IToken; expected: ReadonlySet<TokenType> }>;

/**
 * The grammar is a chain of classes, each adding rules to the one before: base, types, calls, operands,
 * expressions, windows, sources, queries, definitions, statements. It looks one token ahead, and a GATE looks further where a
 * keyword may also be a name. An optional part behind a closed GATE is not listed as expected in an error.
 *
 * Chevrotain first runs every rule once on placeholders, to record its shape. Code that looks inside a
 * sub-rule's result, throws or changes state must therefore be wrapped in ACTION.
 */
export abstract class BaseGrammar extends EmbeddedActionsParser {
  readonly #expectations: Expectations;
  #nesting = 0;
  /** Of the tree built so far at the current nesting. */
  #height = 0;

  constructor({ validate }: { validate: boolean }) {
    const expectations = new Expectations();
    super(T.ALL_TOKENS, {
      skipValidations: !validate,
      maxLookahead: 1,
      lookaheadStrategy: expectations,
      errorMessageProvider: expectations.errorMessageProvider,
    });
    this.#expectations = expectations;
    expectations.nextToken = () => this.LA(1);
  }

  /** Reads all of `tokens` by `rule`. Throws only when they follow the grammar and break a limit. */
  attempt<Result>(rule: Rule<Result>, tokens: IToken[]): Outcome<Result> {
    this.input = tokens;
    this.#nesting = 0;
    this.#height = 0;
    this.#expectations.reset();
    try {
      const result = rule.call(this);
      const found = this.errors[0]?.token;
      if (found === undefined) return { ok: true, result };
      return { ok: false, found, expected: this.#expectations.expectedAt(found) };
    } finally {
      this.input = [];
    }
  }

  protected isAhead(distance: number, type: TokenType): boolean {
    return tokenMatcher(this.LA(distance), type);
  }

  protected nextOffset(): number {
    return this.LA(1).startOffset;
  }

  /** From `start` to the end of the last token read. */
  protected spanFrom(start: number): Span {
    return { start, end: T.endOf(this.LA(0)) };
  }

  /** Reads a token if it is next. `slot` is an OPTION index that the calling rule uses for nothing else. */
  protected accept(slot: number, type: TokenType): boolean {
    return this.option(slot, () => this.consume(20 + slot, type)) !== undefined;
  }

  /** Reads a token that errors do not list, unless `gate` is open. Once in a rule. */
  protected acceptIf(gate: () => boolean, type: TokenType): true | undefined {
    return this.option(17, { GATE: gate, DEF: () => this.consume(17, type) }) && true;
  }

  protected isQueryAhead(distance: number): boolean {
    return this.isAhead(distance, K.SELECT) || this.isAhead(distance, K.WITH);
  }

  /** Reads `type` and then `rule`, if `type` is next. `slot` is as for `accept`. */
  protected after<Result>(slot: number, type: TokenType, rule: Rule<Result>): Result | undefined {
    return this.option(slot, () => {
      this.consume(20 + slot, type);
      return this.subrule(20 + slot, rule);
    });
  }

  /** Defines a rule for one or more items with commas between. `item` is lazy, as rules refer to later ones. */
  protected listRule<Item>(name: string, item: () => Rule<Item>): Rule<Item[]> {
    return this.RULE(name, () => {
      const items = [this.SUBRULE(item())];
      this.MANY(() => {
        this.CONSUME(T.Comma);
        items.push(this.SUBRULE2(item()));
      });
      return items;
    });
  }

  /** Reads one of some keywords and returns it. Once in a rule. */
  protected oneOf<Word extends KeywordText>(...words: Word[]): Word {
    const read = (word: Word): Word => {
      this.consume(18, K[word]);
      return word;
    };
    return this.or(
      18,
      words.map((word) => ({ ALT: () => read(word) })),
    ) as Word;
  }

  /** Reads `rule` between parentheses. Once in a rule. */
  protected parenthesized<Result>(rule: Rule<Result>): Result {
    this.consume(19, T.OpenParen);
    const result = this.subrule(19, rule);
    this.consume(19, T.CloseParen);
    return result;
  }

  /** Starts a nested tree. Hand the result to `leaveNested` at its end. */
  protected enterNested(): number {
    if (this.RECORDING_PHASE) return 0;
    if (++this.#nesting > MAX_NESTING) throw this.#nestedTooDeeply();
    const outerHeight = this.#height;
    this.#height = 0;
    return outerHeight;
  }

  protected leaveNested(outerHeight: number): void {
    if (this.RECORDING_PHASE) return;
    this.#nesting--;
    this.#height = Math.max(outerHeight, this.#height);
  }

  /** Counts one more level of a type or a chain of joins, which a loop builds without recursion. */
  protected addNestedLevel(level: number = ++this.#height): void {
    if (!this.RECORDING_PHASE && level > MAX_NESTING) throw this.#nestedTooDeeply();
  }

  protected addExpressionLevel(): void {
    if (this.RECORDING_PHASE || ++this.#height <= MAX_EXPRESSION_HEIGHT) return;
    throw syntaxError(
      `This expression chains more than ${MAX_EXPRESSION_HEIGHT} operators.`,
      T.spanOf(this.LA(0)),
      'Group parts of the chain in parentheses, or test for many values with IN (…).',
    );
  }

  #nestedTooDeeply(): SqlError {
    return syntaxError(
      `This is nested more than ${MAX_NESTING} levels deep.`,
      T.spanOf(this.LA(0)),
      'Remove some nesting, or split the work over several statements.',
    );
  }

  protected readonly name: Rule<Name> = this.RULE('name', () => {
    const token = this.CONSUME(T.AnyName);
    if (token.tokenType === T.QuotedName) return quotedName(token);
    return { text: token.image.toUpperCase(), span: T.spanOf(token) };
  });

  protected readonly names: Rule<Name[]> = this.listRule('names', () => this.name);

  /** The name of a topic or subject, which keeps its case even when bare. */
  protected readonly externalName: Rule<Name> = this.RULE('externalName', () => {
    const token = this.OR<IToken>([
      { ALT: () => this.CONSUME(T.AnyName) },
      { ALT: () => this.CONSUME(T.StringLiteral) },
    ]);
    return this.ACTION(() => {
      const isQuoted = token.tokenType === T.QuotedName || token.tokenType === T.StringLiteral;
      return isQuoted ? quotedName(token) : { text: token.image, span: T.spanOf(token) };
    });
  });

  protected readonly string: Rule<string> = this.RULE('string', () =>
    unquote(this.CONSUME(T.StringLiteral).image),
  );

  /** May be negative: the planner knows each use's range and says so better than a syntax error could. */
  protected readonly integer: Rule<number> = this.RULE('integer', () => {
    const start = this.nextOffset();
    const isNegative = this.accept(0, T.Minus);
    const magnitude = Number(this.CONSUME(T.IntegerLiteral).image);
    return this.ACTION(() => {
      if (Number.isSafeInteger(magnitude)) return isNegative ? 0 - magnitude : magnitude;
      const hint = `The largest allowed here is ${Number.MAX_SAFE_INTEGER}.`;
      throw syntaxError('This number is too large.', this.spanFrom(start), hint);
    });
  });

  protected readonly duration: Rule<Duration> = this.RULE('duration', () => {
    const start = this.nextOffset();
    const amount = this.SUBRULE(this.integer);
    const unit = TIME_UNITS.get(this.CONSUME(T.AnyTimeUnit).tokenType.name) as TimeUnit;
    return { amount, unit, span: this.spanFrom(start) };
  });

  protected readonly literal: Rule<Literal> = this.RULE('literal', () =>
    this.OR<Literal>([
      { ALT: () => this.SUBRULE(this.numberLiteral) },
      { ALT: () => stringLiteral(this.CONSUME(T.StringLiteral)) },
      { ALT: () => ({ kind: 'null', span: T.spanOf(this.CONSUME(K.NULL)) }) },
      { ALT: () => ({ kind: 'boolean', value: true, span: T.spanOf(this.CONSUME(K.TRUE)) }) },
      { ALT: () => ({ kind: 'boolean', value: false, span: T.spanOf(this.CONSUME(K.FALSE)) }) },
    ]),
  );

  private readonly numberLiteral: Rule<Literal> = this.RULE('numberLiteral', (): Literal => {
    const start = this.nextOffset();
    const sign = this.accept(0, T.Minus) ? '-' : '';
    const { image, tokenType } = this.CONSUME(T.AnyNumber);
    const form =
      tokenType === T.IntegerLiteral ? 'integer' : tokenType === T.DecimalLiteral ? 'decimal' : 'double';
    return { kind: 'number', form, text: sign + image, span: this.spanFrom(start) };
  });
}

function syntaxError(message: string, span: Span, hint: string): SqlError {
  return new SqlError(message, { kind: 'syntax', span, hint });
}

function stringLiteral(token: IToken): Literal {
  return { kind: 'string', value: unquote(token.image), span: T.spanOf(token) };
}

export function quotedName(token: IToken): Name {
  const name = { text: unquote(token.image), span: T.spanOf(token) };
  if (name.text !== '') return name;
  throw syntaxError(
    'A name cannot be empty.',
    name.span,
    "Put a name between the quotes. An empty string is ''.",
  );
}
