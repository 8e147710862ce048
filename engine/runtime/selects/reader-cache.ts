import { openStateReader, type StateReader } from '../../state/open-state.js';
import type { StateLocation } from '../../state/task-state.js';
import { QueryError } from '../failure.js';

const MAX_IDLE_READERS = 256;

interface Entry {
  readonly queryId: string;
  readonly reader: StateReader;
  users: number;
  /** The reader shows the commits up to this one. */
  version: number;
}

/** A task's state, and the `stateVersion` that a read must show at the least. */
export interface VersionedState {
  readonly location: StateLocation;
  readonly version: number;
}

export interface Lease {
  readonly reader: StateReader;
  release(): void;
}

/** Read-only connections to tasks' state, kept open between pull queries. */
export class ReaderCache {
  /** Least recently used first. */
  private readonly entries = new Map<string, Entry>();

  lease(queryId: string, { location, version }: VersionedState): Lease {
    const name = nameOf(location);
    const entry = this.entries.get(name) ?? { queryId, reader: openExisting(location), users: 0, version: 0 };
    if (version > entry.version) {
      entry.reader.catchUp();
      entry.version = version;
    }
    this.entries.delete(name);
    this.entries.set(name, entry);
    entry.users++;
    const release = (): void => {
      entry.users--;
      if (this.entries.size > MAX_IDLE_READERS) {
        this.closeWhere(({ users }) => users === 0 && this.entries.size > MAX_IDLE_READERS);
      }
    };
    return { reader: entry.reader, release };
  }

  closeQuery(id: string): void {
    this.closeWhere(({ queryId }) => queryId === id);
  }

  /** For a state that is deleted. A read that is under way fails. */
  closeState(location: StateLocation): void {
    const doomed = this.entries.get(nameOf(location));
    this.closeWhere((entry) => entry === doomed);
  }

  close(): void {
    this.closeWhere(() => true);
  }

  private closeWhere(test: (entry: Entry) => boolean): void {
    for (const [name, entry] of this.entries) {
      if (!test(entry)) continue;
      this.entries.delete(name);
      entry.reader.close();
    }
  }
}

function nameOf(location: StateLocation): string {
  return location.kind === 'file' ? location.path : JSON.stringify(location);
}

function openExisting(location: StateLocation): StateReader {
  const reader = openStateReader(location);
  if (reader === undefined)
    throw new QueryError('SYSTEM', 'The state of the table was deleted before it could be read.');
  return reader;
}
