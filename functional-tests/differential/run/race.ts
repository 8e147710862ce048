import { setImmediate as nextTurn } from 'node:timers/promises';
import { seededRandom } from '../../../bench/random.js';
import type { Log } from '../../../engine/log/log.js';

const MAX_TURNS = 24;

/**
 * Makes some partitions slow to read, so that stages overtake each other as they do over a network. Returns a
 * short pause, after which the next round meets queries that are still busy with the last.
 */
export function startRace(log: Log, seed: number): () => Promise<void> {
  const random = seededRandom(seed);
  const wait = async (turns: number): Promise<void> => {
    for (let turn = 0; turn < turns; turn++) await nextTurn();
  };
  const lags = new Map<string, number>();
  const fetch = log.fetch.bind(log);
  log.fetch = async (from, maxBytes) => {
    const place = `${from.topic}/${from.partition}`;
    if (!lags.has(place)) lags.set(place, random(3) === 0 ? random(MAX_TURNS) : 0);
    await wait(lags.get(place)!);
    return fetch(from, maxBytes);
  };
  return () => wait(random(MAX_TURNS));
}
