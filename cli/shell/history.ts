import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../engine/types/errors.js';

const VERSION = 1;
const MAX_ENTRIES = 1000;
const OWNER_ONLY = { mode: 0o600 };

/** Any of a connector's properties may be a secret, and so may a variable. */
const HOLDS_UNKNOWN_VALUES = /\bCONNECTOR\b.*['"(]|^DEFINE\b/is;
const SECRET_WORD = /passw|passphrase|pwd|secret|credential|token|jaas|user\.info|api.?key|[.]key'/i;
const USER_IN_URL = /:\/\/[^/\s]*@|^server\b.*@/i;

/** It goes by words and not by grammar, as a mistyped statement holds the same secret. */
export function maySpillSecret(text: string): boolean {
  return (
    HOLDS_UNKNOWN_VALUES.test(text) ||
    USER_IN_URL.test(text) ||
    (SECRET_WORD.test(text) && /['"=]/.test(text))
  );
}

/** Undefined if the user wants none. */
export function historyFile(): string | undefined {
  return (process.env.MILLRACE_HISTORY ?? join(homedir(), '.millrace_history')) || undefined;
}

/** Each entry is a line of JSON with its own version, so that shells of any release can append at once. */
export class History {
  /** Oldest first. It has this session's secrets, which the file has not. */
  readonly entries: string[] = [];

  constructor(
    private file: string | undefined,
    private readonly warn: (message: string) => void,
  ) {
    this.withFile((path) => {
      const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').filter(Boolean) : [];
      const newest = lines.slice(-MAX_ENTRIES);
      this.entries.push(...newest.flatMap(entryOf));
      if (lines.length <= 2 * MAX_ENTRIES) return;
      const trimmed = `${path}.${process.pid}`;
      writeFileSync(trimmed, `${newest.join('\n')}\n`, OWNER_ONLY);
      renameSync(trimmed, path);
    });
  }

  add(text: string): void {
    if (text === this.entries.at(-1)) return;
    this.entries.push(text);
    if (maySpillSecret(text)) return;
    this.withFile((path) =>
      appendFileSync(path, `${JSON.stringify({ version: VERSION, text })}\n`, OWNER_ONLY),
    );
  }

  private withFile(use: (path: string) => void): void {
    try {
      if (this.file !== undefined) use(this.file);
    } catch (error) {
      this.warn(`The history is not saved (${messageOf(error)}). MILLRACE_HISTORY names another file.`);
      this.file = undefined;
    }
  }
}

/** Nothing for a damaged line, or one of another version. */
function entryOf(line: string): string[] {
  try {
    const { version, text } = JSON.parse(line) as Readonly<Record<string, unknown>>;
    return version === VERSION && typeof text === 'string' ? [text] : [];
  } catch {
    return [];
  }
}
