import { RegistryError, type SchemaText } from '../formats/schemas.js';

const REGISTRY_FORMAT_VERSION = 1;

export const COMPATIBILITY_LEVELS = [
  'NONE',
  'BACKWARD',
  'BACKWARD_TRANSITIVE',
  'FORWARD',
  'FORWARD_TRANSITIVE',
  'FULL',
  'FULL_TRANSITIVE',
] as const;
export type CompatibilityLevel = (typeof COMPATIBILITY_LEVELS)[number];

export const MODES = ['READWRITE', 'READONLY', 'IMPORT'] as const;
export type Mode = (typeof MODES)[number];

/** What can be set for the whole registry, and for one subject. */
export interface Options {
  readonly compatibility: CompatibilityLevel;
  readonly mode: Mode;
}

export interface StoredSchema extends SchemaText {
  /** The id behind each reference, so that the schema stays readable whatever becomes of their subjects. */
  readonly referenceIds: readonly number[];
}

/** A decision that is already made. Replay loads no language and checks nothing, so every release agrees on it. */
export type Change = Readonly<
  | { kind: 'register'; subject: string; version: number; id: number; schema?: StoredSchema }
  | { kind: 'delete'; subject: string; versions: readonly number[]; permanent: boolean }
  /** Without a subject it is global, and without a value it unsets. */
  | { kind: 'option'; subject?: string; name: keyof Options; value?: Options[keyof Options] }
>;

export interface ChangeRecord {
  /** Lets a writer know its own record. */
  readonly id?: string;
  /** How many changes had taken effect when this one was decided. It is void if another came first. */
  readonly basis: number;
  readonly change: Change;
}

export function encodeChangeRecord(record: ChangeRecord): Buffer {
  return Buffer.from(JSON.stringify({ version: REGISTRY_FORMAT_VERSION, ...record }));
}

/** `place` says where the record was read. */
export function decodeChangeRecord(bytes: Buffer | null, place: string): ChangeRecord {
  const { version, id, basis, change } = parse(bytes) ?? {};
  if (typeof version === 'number' && version > REGISTRY_FORMAT_VERSION) {
    throw new RegistryError(
      'unavailable',
      `${place} has registry format version ${version}, and this Millrace reads up to version ${REGISTRY_FORMAT_VERSION}. Run the newer Millrace that wrote it.`,
    );
  }
  const isChange = change?.kind === 'register' || change?.kind === 'delete' || change?.kind === 'option';
  if (typeof version === 'number' && typeof basis === 'number' && isChange) return { id, basis, change };
  throw damaged(`${place} is not a change of Millrace's schema registry`);
}

export function damaged(what: string): RegistryError {
  return new RegistryError('unavailable', `${what}. Restore the data from a backup.`);
}

function parse(bytes: Buffer | null): Partial<ChangeRecord & { version: unknown }> | null {
  try {
    return JSON.parse(String(bytes)) as Partial<ChangeRecord> | null;
  } catch {
    return null;
  }
}
