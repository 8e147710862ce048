import { ErrorCode } from '../api-errors.js';
import { ApiError } from '../instance-api.js';
import { digestOf } from './digest.js';

const MAX_WAITING = 32;
const MAX_REMEMBERED_FAILURES = 1000;

/** Hashes each user and password once, and one at a time, as bcrypt is slow and shares the HTTP thread. */
export class BcryptChecker {
  /** Both by the salted digest of user and password. */
  private readonly attempts = new Map<string, Promise<boolean>>();
  private readonly successes = new Map<string, string>();
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  /** Throws ApiError while too many new passwords wait. */
  async matches(user: string, password: string, hash: string): Promise<boolean> {
    const key = digestOf(`${user}:${password}`).toString('base64');
    if (this.successes.get(hash) === key) return true;
    const matches = await (this.attempts.get(key) ?? this.attempt(key, password, hash));
    // Kept apart, so that a flood of wrong passwords cannot push a right one out.
    if (matches) this.successes.set(hash, key);
    return matches;
  }

  private attempt(key: string, password: string, hash: string): Promise<boolean> {
    if (this.waiting >= MAX_WAITING) {
      throw new ApiError(
        ErrorCode.tooManyRequests,
        'Too many passwords wait to be checked. Try again shortly.',
      );
    }
    this.waiting++;
    const outcome = this.queue
      .then(async () => (await import('bcryptjs')).compare(password, hash))
      .finally(() => this.waiting--);
    this.queue = outcome.catch(() => this.attempts.delete(key));
    if (this.attempts.size >= MAX_REMEMBERED_FAILURES)
      this.attempts.delete(this.attempts.keys().next().value!);
    this.attempts.set(key, outcome);
    return outcome;
  }
}
