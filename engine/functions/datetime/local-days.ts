import { MS_PER_DAY } from '../../types/temporal.js';
import { parseZone, type Zone } from './zones.js';

/** No zone is further from UTC. */
const MAX_OFFSET_MS = 18 * 3_600_000;
/** Zones' rules are known as far as a Date reaches, and the last offset holds from there on. */
const LAST_KNOWN_MS = 8e15;
const CACHED_STARTS = 1000;

/**
 * Windows of whole days in a time zone, counted from 1 January 1970 there. A day starts at the first instant
 * that has its date or a later one, and no window starts before time 0.
 */
export class LocalDays {
  private readonly zone: Zone;
  private readonly starts = new Map<number, number>();
  /** The window that was asked for last. */
  private startMs = 0;
  private endMs = 0;

  constructor(
    zone: string,
    private readonly sizeMs: number,
  ) {
    this.zone = parseZone(zone);
  }

  startOf(timeMs: number): number {
    this.find(timeMs);
    return this.startMs;
  }

  endOf(timeMs: number): number {
    this.find(timeMs);
    return this.endMs;
  }

  private find(timeMs: number): void {
    if (timeMs >= this.startMs && timeMs < this.endMs) return;
    let index = Math.floor((timeMs + this.offsetAt(timeMs)) / this.sizeMs);
    // Clocks that go back across midnight show the old date again, after the new day has started.
    while (this.boundary(index + 1) <= timeMs) index++;
    this.startMs = Math.max(0, this.boundary(index));
    this.endMs = this.boundary(index + 1);
  }

  private boundary(index: number): number {
    let startMs = this.starts.get(index);
    if (startMs === undefined) {
      if (this.starts.size >= CACHED_STARTS) this.starts.clear();
      this.starts.set(index, (startMs = this.firstInstantFrom(index * this.sizeMs)));
    }
    return startMs;
  }

  /** The first instant at which the zone's clocks show this time or a later one. */
  private firstInstantFrom(localMs: number): number {
    const shows = (timeMs: number): number => timeMs + this.offsetAt(timeMs);
    const byOldOffset = localMs - this.offsetAt(localMs - MS_PER_DAY);
    if (shows(byOldOffset) === localMs) return byOldOffset;
    // The clocks changed before they got there, so they pass it only once.
    let [low, high] = [localMs - MAX_OFFSET_MS - 1, localMs + MAX_OFFSET_MS];
    while (high - low > 1) {
      const middle = low + Math.floor((high - low) / 2);
      if (shows(middle) >= localMs) high = middle;
      else low = middle;
    }
    return high;
  }

  private offsetAt(timeMs: number): number {
    return this.zone.offsetAt(Math.max(-LAST_KNOWN_MS, Math.min(timeMs, LAST_KNOWN_MS)));
  }
}

const known = new WeakMap<object, LocalDays>();

/** The end of the tumbling or hopping window that has this start. */
export function windowEndMs(
  window: Readonly<{ sizeMs: number; zone?: string | undefined }>,
  startMs: number,
): number {
  if (window.zone === undefined) return startMs + window.sizeMs;
  let days = known.get(window);
  if (days === undefined) known.set(window, (days = new LocalDays(window.zone, window.sizeMs)));
  return days.endOf(startMs);
}
