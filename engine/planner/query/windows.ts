import type { Duration, TimeUnit, WindowClause, Within } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { parseZone } from '../../functions/datetime/zones.js';
import type { AggregateWindow } from '../../plan/steps.js';
import type { KeyWindow } from '../../types/schema.js';
import { MS_PER_DAY } from '../../types/temporal.js';
import { refusingAt } from '../refusal.js';
import type { JoinWindow } from '../relation.js';

const UNIT_MS: Readonly<Record<TimeUnit, number>> = {
  MILLISECOND: 1,
  SECOND: 1000,
  MINUTE: 60_000,
  HOUR: 3_600_000,
  DAY: MS_PER_DAY,
};

/** Leaves room to add a few durations to a timestamp and stay exact. */
export const MAX_DURATION_MS = 2 ** 50;
const MAX_HOPS_PER_ROW = 100_000;

export function durationMs(duration: Duration): number {
  const ms = duration.amount * UNIT_MS[duration.unit];
  if (ms < 0) throw new SqlError('A duration cannot be negative', { span: duration.span });
  if (ms > MAX_DURATION_MS) {
    throw new SqlError('The duration is too long', {
      span: duration.span,
      hint: 'Keep it under 35,000 years.',
    });
  }
  return ms;
}

function positiveMs(duration: Duration, what: string): number {
  const ms = durationMs(duration);
  if (ms <= 0) throw new SqlError(`${what} must be longer than zero`, { span: duration.span });
  return ms;
}

export function aggregateWindow(clause: WindowClause, emitFinal: boolean): AggregateWindow {
  const lengthMs =
    clause.kind === 'session' ? positiveMs(clause.gap, "A session's gap") : positiveMs(clause.size, 'SIZE');
  const defaultGraceMs = emitFinal ? 0 : Math.max(MS_PER_DAY - lengthMs, 0);
  const graceMs = clause.grace === undefined ? defaultGraceMs : durationMs(clause.grace);
  const retentionMs = clause.retention === undefined ? lengthMs + graceMs : durationMs(clause.retention);
  if (retentionMs < lengthMs + graceMs) {
    throw new SqlError(
      `RETENTION must cover the window and its grace period, which last ${lengthMs + graceMs} ms`,
      {
        span: clause.retention?.span,
        hint: 'Raise it, or set a shorter GRACE PERIOD. Without one, a window stays open for 24 hours.',
      },
    );
  }
  if (clause.kind === 'session') return { kind: 'session', gapMs: lengthMs, graceMs, retentionMs };

  const advanceMs = clause.kind === 'hopping' ? advanceOf(clause.advance, lengthMs) : lengthMs;
  return { kind: 'time', sizeMs: lengthMs, advanceMs, graceMs, retentionMs, ...zoneOf(clause) };
}

function zoneOf(clause: WindowClause): Readonly<{ zone: string }> | undefined {
  if (clause.kind !== 'tumbling' || clause.zone === undefined) return undefined;
  const { zone, size } = clause;
  if (durationMs(size) % MS_PER_DAY !== 0) {
    throw new SqlError('With TIME ZONE, SIZE must be a whole number of days', {
      span: size.span,
      hint: 'Write SIZE 1 DAY, or leave TIME ZONE out for windows of a fixed length.',
    });
  }
  refusingAt(zone.span, () => parseZone(zone.text));
  return { zone: zone.text };
}

function advanceOf(advance: Duration, sizeMs: number): number {
  const advanceMs = positiveMs(advance, 'ADVANCE BY');
  if (advanceMs > sizeMs) {
    throw new SqlError('ADVANCE BY is longer than SIZE, so some rows would be in no window', {
      span: advance.span,
    });
  }
  if (sizeMs / advanceMs > MAX_HOPS_PER_ROW) {
    throw new SqlError(`Each row would be in more than ${MAX_HOPS_PER_ROW} windows`, {
      span: advance.span,
      hint: 'Advance by a longer step.',
    });
  }
  return advanceMs;
}

export function keyWindow(clause: WindowClause): KeyWindow {
  if (clause.kind === 'session') return { type: 'SESSION' };
  return {
    type: clause.kind === 'hopping' ? 'HOPPING' : 'TUMBLING',
    sizeMs: durationMs(clause.size),
    ...zoneOf(clause),
  };
}

export function joinWindow({ before, after = before, grace }: Within): JoinWindow {
  const beforeMs = durationMs(before);
  return {
    beforeMs,
    afterMs: durationMs(after),
    graceMs: grace === undefined ? Math.max(MS_PER_DAY - 2 * beforeMs, 0) : durationMs(grace),
    unmatched: grace === undefined ? 'atOnce' : 'onClose',
  };
}
