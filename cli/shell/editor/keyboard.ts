import { emitKeypressEvents, type Key as NodeKey } from 'node:readline';

export type Key = Readonly<
  /** Typed or pasted. */
  | { kind: 'text'; text: string }
  /** Such as `left`, `ctrl-a` or `alt-return`. */
  | { kind: 'key'; name: string }
  /** The terminal is gone. */
  | { kind: 'end' }
>;

const MARK_PASTES = '\x1b[?2004h';
const STOP_MARKING_PASTES = '\x1b[?2004l';

/** The terminal's keys, in order. What is typed while a statement runs waits for the next prompt. */
export class Keyboard {
  /** While it is set, Ctrl-C calls it at once, and drops what was typed ahead. */
  onInterrupt: (() => void) | undefined;
  private queue: Key[] = [];
  private wake: (() => void) | undefined;
  private pasted: string | undefined;
  private afterReturn = false;
  private ended = false;

  constructor() {
    emitKeypressEvents(process.stdin);
    process.stdin.on('keypress', (_text: unknown, key: NodeKey) => this.receive(key));
    process.stdin.on('end', () => this.end()).on('error', () => this.end());
    this.takeTerminal(true);
  }

  get hasMore(): boolean {
    return this.queue.length > 0;
  }

  async next(): Promise<Key> {
    while (!this.hasMore && !this.ended) await new Promise<void>((resolve) => (this.wake = resolve));
    return this.queue.shift() ?? { kind: 'end' };
  }

  end(): void {
    this.ended = true;
    this.queue = [];
    this.wake?.();
  }

  /** Does what Ctrl-Z does outside raw mode, and returns once the job is in the foreground again. */
  suspend(): void {
    if (process.platform === 'win32') return;
    this.takeTerminal(false);
    process.kill(0, 'SIGTSTP');
    this.takeTerminal(true);
  }

  close(): void {
    this.takeTerminal(false);
    process.stdin.pause();
  }

  private takeTerminal(take: boolean): void {
    process.stdin.setRawMode(take);
    process.stdout.write(take ? MARK_PASTES : STOP_MARKING_PASTES);
  }

  private receive({ sequence = '', name, ctrl, meta }: NodeKey): void {
    const endsCrLf = this.afterReturn && sequence === '\n';
    this.afterReturn = sequence === '\r';
    if (endsCrLf) return;
    if (name === 'paste-start') {
      this.pasted = '';
    } else if (name === 'paste-end') {
      this.push({ kind: 'text', text: this.pasted ?? '' });
      this.pasted = undefined;
    } else if (this.pasted !== undefined) {
      this.pasted += sequence === '\r' ? '\n' : sequence;
    } else if (ctrl && name === 'c' && this.onInterrupt !== undefined) {
      this.queue = [];
      this.onInterrupt();
    } else if (/^\P{Cc}+$/u.test(sequence)) {
      this.push({ kind: 'text', text: sequence });
    } else {
      this.push({ kind: 'key', name: `${ctrl ? 'ctrl-' : ''}${meta ? 'alt-' : ''}${name ?? ''}` });
    }
  }

  private push(key: Key): void {
    this.queue.push(key);
    this.wake?.();
  }
}
