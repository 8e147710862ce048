import type { ResultRow, ResultStream } from '../../engine/runtime/engine-api.js';

/** The same rows. `onClose` is called whenever they are closed. */
export function withCloseHook(rows: ResultStream, onClose: () => void): ResultStream {
  return new HookedRows(rows, onClose);
}

/** A class, as V8 gives each object literal with getters a shape of its own, which slows every pull query. */
class HookedRows implements ResultStream {
  constructor(
    private readonly rows: ResultStream,
    private readonly onClose: () => void,
  ) {}

  get limitReached(): boolean {
    return this.rows.limitReached;
  }

  get positions(): ResultStream['positions'] {
    return this.rows.positions;
  }

  [Symbol.asyncIterator](): AsyncIterator<readonly ResultRow[]> {
    return this.rows[Symbol.asyncIterator]();
  }

  close(): void {
    this.rows.close();
    this.onClose();
  }
}
