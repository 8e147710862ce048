import { readFileSync } from 'node:fs';
import { getProperties } from 'properties-file';
import { messageOf, UsageError } from '../engine/types/errors.js';
import { decodeText } from '../engine/types/text-encoding.js';

/**
 * Reads a SQL, properties or test file as any editor saves it. Older properties files are in Latin-1. In
 * SQL and JSON, a guess at a code page would change their strings without a word.
 */
export function readTextFile(path: string): string {
  return decodeText(readFileSync(path), /\.(sql|json)$/i.test(path) ? undefined : 'latin1');
}

/** Throws UsageError. */
export function readProperties(file: string): Record<string, string> {
  try {
    return getProperties(readTextFile(file));
  } catch (error) {
    throw new UsageError(`Cannot read the configuration file ${file} (${messageOf(error)})`);
  }
}
