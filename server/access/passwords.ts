import { createHash, timingSafeEqual } from 'node:crypto';
import { UsageError } from '../../engine/types/errors.js';
import { AccessSetting } from '../settings/access-settings.js';
import { BcryptChecker } from './bcrypt-checker.js';
import type { Identity } from './caller.js';
import { readCredentialFile, type Credential } from './credential-file.js';
import { digestOf } from './digest.js';

export type PasswordCheck = (user: string, password: string) => Promise<Identity | undefined>;

const MD5 = /^MD5:[\da-f]{32}$/i;
const BCRYPT = /^\$2[aby]\$(?:0[4-9]|[12]\d|3[01])\$[./A-Za-z\d]{53}$/;
/** Taken as plain text, such an entry would let in whoever has read the hash. */
const ANY_HASH = /^(?:OBF:|CRYPT:|MD5?:|PBKDF2:|\$[\w-]+\$|\{\w+\})/i;

/** Throws UsageError for a file that it cannot use in full. */
export function loadPasswords(path: string): PasswordCheck {
  const credentials = readCredentialFile(AccessSetting.passwordFile, path);
  const unusable = credentials.find(
    ({ secret }) => ANY_HASH.test(secret) && !MD5.test(secret) && !BCRYPT.test(secret),
  );
  if (unusable !== undefined) {
    throw new UsageError(
      `The password of '${unusable.name}' in ${path} is in a form that Millrace cannot check`,
      'Write it as a bcrypt hash, as MD5: with 32 hex digits, or as plain text.',
    );
  }
  const users = new Map(credentials.map((credential) => [credential.name, credential]));
  // An unknown user takes as long as a known one.
  const decoy = credentials.find(({ secret }) => BCRYPT.test(secret)) ?? credentials[0]!;
  const bcrypt = new BcryptChecker();
  return async (user, password) => {
    const known = users.get(user);
    const { secret, roles }: Credential = known ?? decoy;
    const matches = BCRYPT.test(secret)
      ? await bcrypt.matches(user, password, secret)
      : matchesQuickly(password, secret);
    return matches && known !== undefined ? { id: `user ${user}`, roles } : undefined;
  };
}

function matchesQuickly(password: string, stored: string): boolean {
  if (!MD5.test(stored)) return timingSafeEqual(digestOf(password), digestOf(stored));
  const expected = Buffer.from(stored.slice('MD5:'.length), 'hex');
  // Jetty's tool hashes Latin-1, and md5sum whatever the terminal sends.
  const spellings = [Buffer.from(password), Buffer.from(password, 'latin1')];
  return spellings
    .slice(0, spellings[1]!.toString('latin1') === password ? 2 : 1)
    .map((bytes) => timingSafeEqual(createHash('md5').update(bytes).digest(), expected))
    .includes(true);
}
