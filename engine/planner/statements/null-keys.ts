import type { FormatSpec } from '../../types/schema.js';
import { isStandard, type Settings } from '../../types/settings.js';
import type { Source } from '../catalog.js';

/** A table takes NULL as a key in standard mode, and when it is made from, or replaces, one that does. */
export function takesNullKeys(settings: Settings, forerunners: readonly (Source | undefined)[]): boolean {
  return isStandard(settings) || forerunners.some((source) => source?.layout.keyFormat.nullKeys === true);
}

/** For a table that a query writes. Plain Protobuf would give NULL the bytes of 0 or ''. */
export function keepingNullKeys(format: FormatSpec): FormatSpec {
  const needsPresence = format.name.startsWith('PROTOBUF') && format.schemaId === undefined;
  const nullableRepresentation = format.nullableRepresentation ?? (needsPresence ? 'OPTIONAL' : undefined);
  return { ...format, nullableRepresentation, nullKeys: true };
}
