import { appendFileSync, existsSync, readFileSync } from 'node:fs';

type Trial = Readonly<Record<string, string | number>>;

/** Keeps each run's figures as a line of JSON, so that a benchmark of several hours can be stopped and resumed. */
export class Journal {
  private readonly results = new Map<string, unknown>();

  constructor(private readonly file: string | undefined) {
    const text = file !== undefined && existsSync(file) ? readFileSync(file, 'utf8') : '';
    for (const line of text.split('\n').filter((each) => each !== '')) {
      const { trial, result } = JSON.parse(line) as { trial: Trial; result: unknown };
      this.results.set(JSON.stringify(trial), result);
    }
  }

  /** Runs a trial, unless its result is on record. */
  async once<Result>(trial: Trial, run: () => Promise<Result>): Promise<Result> {
    const key = JSON.stringify(trial);
    if (!this.results.has(key)) {
      const result = await run();
      this.results.set(key, result);
      if (this.file !== undefined) appendFileSync(this.file, `${JSON.stringify({ trial, result })}\n`);
    }
    return this.results.get(key) as Result;
  }
}
