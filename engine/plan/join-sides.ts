import type { JoinType } from './join-steps.js';

export type Side = 'left' | 'right';

export function keepsUnmatched(type: JoinType, side: Side): boolean {
  return type === 'FULL' || type === (side === 'left' ? 'LEFT' : 'RIGHT');
}
