import { UsageError } from '../../engine/types/errors.js';
import { AccessSetting as S } from '../settings/access-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';
import { loadAuthenticator, type Authenticator } from './authenticator.js';
import { allowedOrigins } from './browsers.js';

/** The rules that all listeners of a server share. */
export interface Access {
  readonly settings: ServerSettings;
  readonly authenticator: Authenticator;
  /** Whether `authentication.skip.paths` covers the path. */
  skips(path: string): boolean;
}

/** Reads the files that the settings name. Throws UsageError rather than leave out a check. */
export async function loadAccess(settings: ServerSettings): Promise<Access> {
  allowedOrigins(settings);
  const skipped = settings.list(S.skipPaths);
  const unusable = skipped.find((path) => !/^\/[^*]*\*?$/.test(path));
  if (unusable !== undefined) {
    throw new UsageError(
      `${S.skipPaths} cannot hold '${unusable}'`,
      'It takes paths like /healthcheck or /status/*, with a * only at the end.',
    );
  }
  const withoutSlash = (path: string): string => path.replace(/\/$/, '');
  return {
    settings,
    authenticator: await loadAuthenticator(settings),
    skips: (path) =>
      skipped.some((entry) =>
        entry.endsWith('*')
          ? path.startsWith(entry.slice(0, -1))
          : withoutSlash(path) === withoutSlash(entry),
      ),
  };
}
