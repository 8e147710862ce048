import { FileProblem, show, type Place } from '../problems.js';

/** A value that a message can point to. */
export interface Sighting {
  readonly text: string;
  readonly place: Place;
}

export function sight(text: string, { line, row }: Place): Sighting {
  return { text, place: { line, row } };
}

export function describeSighting({ text, place }: Sighting): string {
  return `line ${place.line} has ${show(text)}`;
}

/** Gives what `decide` throws the place of the value that it is about. */
export function about<Result>({ place }: Sighting, decide: () => Result): Result {
  try {
    return decide();
  } catch (error) {
    if (error instanceof FileProblem) error.place = place;
    throw error;
  }
}

/** Why a column that looks like another type stays text. */
export class StaysText {
  constructor(
    readonly reason: string,
    /** The type that it would have. */
    readonly otherwise: string,
  ) {}
}
