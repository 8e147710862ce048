export type Random = (bound: number) => number;

/** What a generator decided, by the labels that it asked under. Whatever is left out gets the simplest choice. */
export interface Recipe {
  /** What this part makes. A part can stand in for another with the same role. */
  readonly role: string;
  readonly picks: Record<string, number | string>;
  readonly parts: Record<string, Recipe>;
}

function emptyRecipe(role: string): Recipe {
  return { role, picks: {}, parts: {} };
}

/**
 * The decisions of a generator: drawn at random or read from a recipe, and noted in `taken` either way.
 * Every recipe gives a valid query, so shrinking can cut recipes without knowing SQL's rules.
 */
export class Choices {
  readonly taken: Recipe;

  constructor(
    private readonly source: Random | Recipe,
    role = 'root',
  ) {
    this.taken = emptyRecipe(role);
  }

  part(label: string, role = label): Choices {
    const { source } = this;
    const part = new Choices(
      typeof source === 'function' ? source : (source.parts[label] ?? emptyRecipe(role)),
      role,
    );
    this.taken.parts[label] = part.taken;
    return part;
  }

  /** A part that is there in `percent` of all cases. */
  maybe(label: string, percent: number, role = label): Choices | undefined {
    const { source } = this;
    const isThere = typeof source === 'function' ? source(100) < percent : label in source.parts;
    return isThere ? this.part(label, role) : undefined;
  }

  /** From `least` to `most` parts. */
  several(role: string, least: number, most: number, percent = 50): Choices[] {
    return Array.from({ length: most }, (_, index) =>
      index < least ? this.part(`${role}${index}`, role) : this.maybe(`${role}${index}`, percent, role),
    ).filter((part) => part !== undefined);
  }

  chance(label: string, percent: number): boolean {
    return this.decide(label, (random) => Number(random(100) < percent), Number) > 0;
  }

  /** The first option is the simplest. */
  oneOf<Option>(label: string, options: readonly Option[]): Option {
    const { length } = options;
    if (length === 0) throw new Error(`Nothing to choose from for "${label}"`);
    const index = this.decide(
      label,
      (random) => random(length),
      (noted) => (Number(noted) || 0) % length,
    );
    return options[index]!;
  }

  /** The first name with a weight is the simplest. */
  weighted<Name extends string>(label: string, weights: Readonly<Record<Name, number>>): Name {
    const names = (Object.keys(weights) as Name[]).filter((name) => weights[name] > 0);
    const draw = (random: Random): Name => {
      let rest = random(names.reduce((sum, name) => sum + weights[name], 0));
      return names.find((name) => (rest -= weights[name]) < 0)!;
    };
    return this.decide(label, draw, (noted) => names.find((name) => name === noted) ?? names[0]!);
  }

  private decide<Pick extends number | string>(
    label: string,
    draw: (random: Random) => Pick,
    read: (noted: number | string) => Pick,
  ): Pick {
    const { source } = this;
    const pick = typeof source === 'function' ? draw(source) : read(source.picks[label] ?? 0);
    this.taken.picks[label] = pick;
    return pick;
  }
}
