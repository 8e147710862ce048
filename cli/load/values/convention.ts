import { BadRow, FileProblem, show } from '../problems.js';

/** What a text means under each of two conventions. It is undefined where that one does not allow it. */
export type Readings<Choice extends string, Meaning> = Readonly<Record<Choice, Meaning | undefined>>;

interface Question<Choice> {
  readonly choices: readonly [Choice, Choice];
  readonly flag: string;
  /** Completes "The value …", for a value that can be read both ways. */
  readonly doubt: string;
}

/**
 * A habit of a whole file, such as its decimal mark. Its flag settles it, or else the values that can be
 * read in one way only. A value that they do not settle stops the load.
 */
export class Convention<Choice extends string> {
  /** While it is set, values only give evidence, so that later rows can settle earlier ones. */
  isLearning = false;
  private readonly proven = new Set<Choice>();
  private relied: Choice | undefined;

  constructor(
    private readonly question: Question<Choice>,
    readonly given: Choice | undefined,
  ) {}

  /** The flag for what the values have settled, as a load that skips those values will not see them. */
  get learntFlag(): string | undefined {
    const [choice, other] = this.proven;
    const isLearnt = this.given === undefined && choice !== undefined && other === undefined;
    return isLearnt ? `${this.question.flag} ${choice}` : undefined;
  }

  /** `usual` counts if there is no evidence. Undefined means that neither convention allows the text. */
  pick<Meaning>(text: string, readings: Readings<Choice, Meaning>, usual?: Choice): Meaning | undefined {
    const [a, b] = this.question.choices;
    if (readings[a] === readings[b]) return readings[a];
    if (readings[a] !== undefined && readings[b] !== undefined) return readings[this.choose(text, usual)];
    const choice = readings[a] === undefined ? b : a;
    this.prove(choice, text);
    return readings[choice];
  }

  /** Records that `text` can only be read in this way. */
  prove(choice: Choice, text: string): void {
    if (this.given === undefined && this.proven.has(choice)) return;
    const { flag } = this.question;
    if (this.given !== undefined && this.given !== choice) {
      throw new BadRow(`${show(text)} does not fit ${flag} ${this.given}.`);
    }
    if (this.relied !== undefined && this.relied !== choice) {
      throw new FileProblem(
        `${show(text)} needs ${flag} ${choice}, but earlier values were read as ${this.relied}. Check those, and give ${flag}.`,
      );
    }
    this.proven.add(choice);
  }

  /** For a text that can be read both ways. */
  choose(text: string, usual?: Choice): Choice {
    const { choices, flag, doubt } = this.question;
    if (this.given !== undefined || this.isLearning) return this.given ?? choices[0];
    const choice = this.proven.size === 0 ? usual : this.proven.size === 1 ? [...this.proven][0] : undefined;
    if (choice !== undefined) return (this.relied = choice);
    throw new FileProblem(`${show(text)} ${doubt}. Give ${flag} ${choices[0]} or ${flag} ${choices[1]}.`);
  }
}
