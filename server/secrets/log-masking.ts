import { stdSerializers, type LoggerOptions } from 'pino';
import type { Settings } from '../../engine/types/settings.js';
import { isSecret } from '../settings/setting-names.js';
import { hideInnerSecrets, hideSecretsIn, innerSecrets } from './secrets.js';

/** Hiding anything shorter would garble ordinary words and numbers. */
const MIN_SECRET_CHARS = 4;

/** Options with which pino prints no secret of the settings, and no password in a URL, in a message or an error. */
export function maskingOptions(settings: Settings): LoggerOptions {
  const secrets = Object.entries(settings)
    .flatMap(([name, value]) => [
      ...(isSecret(name) ? [value, ...value.split(',')] : []),
      ...innerSecrets(value),
    ])
    .map((secret) => secret.trim())
    .filter((secret) => secret.length >= MIN_SECRET_CHARS);
  const mask = (value: unknown): unknown =>
    typeof value === 'string' ? hideSecretsIn(hideInnerSecrets(value), secrets) : value;
  return {
    hooks: {
      logMethod(parts, write) {
        write.apply(this, parts.map(mask) as typeof parts);
      },
    },
    serializers: {
      msg: mask,
      // An error's other fields may hold anything, such as the options of a connection.
      err(error: unknown) {
        if (!(error instanceof Error)) return mask(String(error));
        const { type, message, stack, code } = stdSerializers.err(error) as Readonly<Record<string, unknown>>;
        return { type, message: mask(message), stack: mask(stack), code };
      },
    },
  };
}
