import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

const SALT = randomBytes(16);

/** Secrets are compared by their digests, so that the time taken tells nothing of their length either. */
export function digestOf(secret: string): Buffer {
  return createHash('sha256').update(SALT).update(secret).digest();
}

/** Finds a secret's entry in a time that does not depend on which one it is. */
export function findByDigest<Entry extends Readonly<{ digest: Buffer }>>(
  entries: readonly Entry[],
  secret: string,
): Entry | undefined {
  const digest = digestOf(secret);
  return entries.filter((entry) => timingSafeEqual(entry.digest, digest))[0];
}
