import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** A process's resident memory: now, or at its peak. Only Linux says. */
export function residentMib(pid: number, which: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
  return (
    Number(new RegExp(`${which}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024
  );
}

export function folderMib(folder: string): number {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return (
    paths.reduce(
      (bytes, path) => bytes + (statSync(join(folder, path), { throwIfNoEntry: false })?.size ?? 0),
      0,
    ) /
    2 ** 20
  );
}
