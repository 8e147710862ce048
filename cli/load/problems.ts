export interface Place {
  readonly line: number;
  /** Counts data rows from 1, as a JSON file may have them all on one line. */
  readonly row?: number;
}

/** The load cannot go on until the file or a flag changes. */
export class FileProblem extends Error {
  constructor(
    message: string,
    public place?: Place,
  ) {
    super(message);
  }
}

/** A fault of one row alone, so that the load can go on without it. */
export class BadRow extends FileProblem {}

/** Tells the user something that does not stop the load. */
export type Note = (message: string) => void;

const MAX_SHOWN_CHARACTERS = 60;

/** A file's text for a message. */
export function show(text: string): string {
  const short = text.length > MAX_SHOWN_CHARACTERS ? `${text.slice(0, MAX_SHOWN_CHARACTERS)}…` : text;
  return JSON.stringify(short);
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function describeProblem(file: string, { place, message }: FileProblem): string {
  if (place === undefined) return `${file}: ${message}`;
  return `${file}, line ${place.line}${place.row === undefined ? '' : ` (row ${place.row})`}: ${message}`;
}
