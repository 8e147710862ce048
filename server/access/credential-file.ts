import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { getProperties } from 'properties-file';
import { messageOf, UsageError } from '../../engine/types/errors.js';

export interface Credential {
  readonly name: string;
  readonly secret: string;
  readonly roles: readonly string[];
}

/** Reads Jetty's format: a properties file of `name: secret,role,…`. Throws UsageError, which quotes no secret. */
export function readCredentialFile(setting: string, path: string): Credential[] {
  const hint = 'Write one line for each, like `alice: secret,admin`.';
  const entries = Object.entries(getProperties(readSettingFile(setting, path)));
  if (entries.length === 0) throw new UsageError(`${path} (${setting}) names nobody`, hint);
  return entries.map(([name, value], index) => {
    const [secret, ...roles] = value.split(',').map((part) => part.trim());
    if (secret) return { name, secret, roles };
    // Such a line may be a secret on its own, so it is not quoted.
    throw new UsageError(`Entry ${index + 1} of ${path} (${setting}) lacks a name or a secret`, hint);
  });
}

export function readSettingFile(setting: string, path: string): string {
  try {
    return decodeText(readFileSync(path)).replace(/^\uFEFF/, '');
  } catch (error) {
    throw new UsageError(`Cannot read ${setting} (${messageOf(error)})`);
  }
}

/** Java's files and older HTTP clients use Latin-1. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
