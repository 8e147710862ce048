import type { Duration, Name, WindowClause, Within } from '../ast.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import { ExpressionGrammar } from './expressions.js';

type WindowShape = Readonly<
  | { kind: 'tumbling'; size: Duration; zone?: Name }
  | { kind: 'hopping'; size: Duration; advance: Duration }
  | { kind: 'session'; gap: Duration }
>;

/** WINDOW, and the WITHIN of a join. */
export abstract class WindowGrammar extends ExpressionGrammar {
  protected readonly withinClause = this.RULE('withinClause', (): Within => {
    const start = this.CONSUME(K.WITHIN).startOffset;
    const { before, after } = this.OR<Pick<Within, 'before' | 'after'>>([
      { ALT: () => ({ before: this.SUBRULE(this.duration) }) },
      { ALT: () => this.parenthesized(this.beforeAndAfter) },
    ]);
    const grace = this.OPTION(() => this.SUBRULE(this.gracePeriod));
    return { before, after, grace, span: this.spanFrom(start) };
  });

  private readonly beforeAndAfter = this.RULE('beforeAndAfter', (): Pick<Within, 'before' | 'after'> => {
    const before = this.SUBRULE(this.duration);
    this.CONSUME(T.Comma);
    return { before, after: this.SUBRULE2(this.duration) };
  });

  protected readonly gracePeriod = this.RULE('gracePeriod', (): Duration => {
    this.CONSUME(K.GRACE);
    this.CONSUME(K.PERIOD);
    return this.SUBRULE(this.duration);
  });

  protected readonly windowClause = this.RULE('windowClause', (): WindowClause => {
    const start = this.CONSUME(K.WINDOW).startOffset;
    // A window may have a name, which nothing can refer to.
    this.OPTION({ GATE: () => this.isAhead(3, T.OpenParen), DEF: () => this.CONSUME(T.AnyName) });
    const shape = this.SUBRULE(this.windowShape);
    const options = this.after(1, T.Comma, this.windowOptions);
    this.CONSUME(T.CloseParen);
    return { ...shape, ...options, span: this.spanFrom(start) };
  });

  private readonly windowOptions = this.RULE('windowOptions', () =>
    this.OR<Pick<WindowClause, 'retention' | 'grace'>>([
      {
        ALT: () => {
          this.CONSUME(K.RETENTION);
          return { retention: this.SUBRULE(this.duration), grace: this.after(0, T.Comma, this.gracePeriod) };
        },
      },
      { ALT: () => ({ grace: this.SUBRULE(this.gracePeriod) }) },
    ]),
  );

  /** Leaves the parenthesis open for the options that all windows share. */
  private readonly windowShape = this.RULE('windowShape', () =>
    this.OR<WindowShape>([
      {
        ALT: () => {
          this.CONSUME(K.TUMBLING);
          const size = this.SUBRULE(this.windowSize);
          const zone = this.OPTION({
            GATE: () => this.isAhead(2, K.TIME),
            DEF: () => this.SUBRULE(this.timeZone),
          });
          return { kind: 'tumbling', size, zone };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.HOPPING);
          const size = this.SUBRULE2(this.windowSize);
          this.CONSUME(T.Comma);
          this.CONSUME(K.ADVANCE);
          this.CONSUME(K.BY);
          return { kind: 'hopping', size, advance: this.SUBRULE(this.duration) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.SESSION);
          this.CONSUME(T.OpenParen);
          return { kind: 'session', gap: this.SUBRULE2(this.duration) };
        },
      },
    ]),
  );

  private readonly timeZone = this.RULE('timeZone', (): Name => {
    for (const token of [T.Comma, K.TIME, K.ZONE]) this.CONSUME(token);
    const start = this.nextOffset();
    return { text: this.SUBRULE(this.string), span: this.spanFrom(start) };
  });

  private readonly windowSize = this.RULE('windowSize', (): Duration => {
    this.CONSUME(T.OpenParen);
    this.CONSUME(K.SIZE);
    return this.SUBRULE(this.duration);
  });
}
