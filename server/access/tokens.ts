import { UsageError } from '../../engine/types/errors.js';
import { AccessSetting } from '../settings/access-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';
import type { Identity } from './caller.js';
import { readCredentialFile } from './credential-file.js';
import { digestOf, findByDigest } from './digest.js';

const USABLE_TOKEN = /^[\x21-\x7e]{16,}$/;
const TOKEN_HINT = 'Use 16 or more ASCII characters without spaces, such as those of `openssl rand -hex 24`.';

/** Throws UsageError for a file that it cannot use in full. */
export function loadTokens(path: string): (token: string) => Identity | undefined {
  const seen = new Set<string>();
  const entries = readCredentialFile(AccessSetting.tokenFile, path).map(({ name, secret, roles }) => {
    if (!USABLE_TOKEN.test(secret))
      throw new UsageError(`The token of '${name}' in ${path} is too short, or not ASCII`, TOKEN_HINT);
    if (seen.has(secret))
      throw new UsageError(`The token of '${name}' in ${path} is another's too`, 'Give each its own.');
    seen.add(secret);
    return { digest: digestOf(secret), identity: { id: `token ${name}`, roles } };
  });
  return (token) => findByDigest(entries, token)?.identity;
}

/** The bearer tokens that nodes accept of each other. This node sends the first. Throws UsageError. */
export function nodeSecretsOf(settings: ServerSettings): string[] {
  const secrets = settings.list(AccessSetting.nodeSecret);
  if (secrets.every((secret) => USABLE_TOKEN.test(secret))) return secrets;
  throw new UsageError(`${AccessSetting.nodeSecret} is too short, or not ASCII`, TOKEN_HINT);
}
