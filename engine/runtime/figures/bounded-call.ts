/**
 * A question whose answer may never come, such as one to a log that is out of reach. Callers stop waiting
 * after a time, and share the call that is under way, so that those who poll do not pile calls up.
 */
export class BoundedCall<Answer> {
  private waiters: Set<(answer: Answer | undefined) => void> | undefined;

  constructor(
    private readonly call: () => Promise<Answer>,
    private readonly timeoutMs: number,
  ) {}

  /** Undefined if the call fails or is late. */
  ask(): Promise<Answer | undefined> {
    const waiters = (this.waiters ??= this.start());
    return new Promise((resolve) => {
      const settle = (answer: Answer | undefined): void => {
        clearTimeout(timer);
        waiters.delete(settle);
        resolve(answer);
      };
      const timer = setTimeout(() => settle(undefined), this.timeoutMs);
      waiters.add(settle);
    });
  }

  private start(): Set<(answer: Answer | undefined) => void> {
    const waiters = new Set<(answer: Answer | undefined) => void>();
    const finish = (answer: Answer | undefined): void => {
      this.waiters = undefined;
      for (const settle of waiters) settle(answer);
    };
    this.call().then(finish, () => finish(undefined));
    return waiters;
  }
}
