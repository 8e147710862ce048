import type { CommandFollower } from './command-follower.js';
import { partsOf } from './snapshot.js';

/** A snapshot waits for this many offsets, and for as many as it would hold entries, which spreads its cost. */
export const MIN_OFFSETS_PER_SNAPSHOT = 500;

/** Writes a snapshot if one is due, and then trims the records. Any node may, and a crash may come at any point. */
export async function compactIfDue(follower: CommandFollower, isShared: boolean): Promise<void> {
  const { commandLog, state, snapshotOffset: previous } = follower;
  const { sources, queries, types } = state.catalog;
  const due = previous + Math.max(MIN_OFFSETS_PER_SNAPSHOT, sources.size + queries.size + types.size);
  if (state.lastRecord < due || follower.stall) return;
  const snapshot = await follower.snapshot();
  for (const part of partsOf(snapshot)) await commandLog.append(part);
  await follower.read();
  // Other nodes may be a few records behind, and are best served by the records themselves.
  const before = isShared ? previous : snapshot.upTo;
  if (before > 0) await commandLog.trim(before);
}
