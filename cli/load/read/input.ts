import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { UsageError } from '../../../engine/types/errors.js';

/** A file, a pipe, or standard input. */
export interface Input {
  /** For messages, and for its extension. */
  readonly name: string;
  /** Only a regular file has a size, and only that can be opened twice. */
  readonly bytes: number | undefined;
  open(): Readable;
}

export function findInput(path: string, signal: AbortSignal): Input {
  if (path === '-') {
    return { name: 'standard input', bytes: undefined, open: () => addAbortSignal(signal, process.stdin) };
  }
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) throw new UsageError(`There is no file ${path}`);
  if (stats.isDirectory()) throw new UsageError(`${path} is a folder`, 'Load its files one at a time.');
  return {
    name: path,
    bytes: stats.isFile() ? stats.size : undefined,
    open: () => createReadStream(path, { signal }),
  };
}

/** Runs `use` on an input that can be read twice. A pipe is copied to a temporary file for that time. */
export async function withRereadable<Result>(
  input: Input,
  signal: AbortSignal,
  use: (input: Input) => Promise<Result>,
): Promise<Result> {
  if (input.bytes !== undefined) return use(input);
  const folder = mkdtempSync(join(tmpdir(), 'millrace-load-'));
  try {
    const copy = join(folder, 'input');
    await pipeline(input.open(), createWriteStream(copy));
    return await use({ ...findInput(copy, signal), name: input.name });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
