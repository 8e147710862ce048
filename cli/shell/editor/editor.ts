// Node's readline cannot go back to an earlier line of a statement, so the shell has its own editor.
import { Draft } from './draft.js';
import type { Key, Keyboard } from './keyboard.js';
import { menuOf, Screen } from './screen.js';

export interface Completion {
  /** Where the text that the candidates replace starts. It ends at the cursor. */
  readonly start: number;
  readonly candidates: readonly string[];
}

export interface EditorOptions {
  /** Oldest first. */
  readonly history: readonly string[];
  readonly isComplete: (text: string) => boolean;
  readonly complete: (text: string, cursor: number) => Promise<Completion>;
}

type Edit = (draft: Draft) => unknown;

const bind = (keys: string, edit: Edit): [string, Edit][] => keys.split(' ').map((key) => [key, edit]);

const EDITS = new Map([
  ...bind('left ctrl-b', (draft) => (draft.cursor = draft.left)),
  ...bind('right ctrl-f', (draft) => (draft.cursor = draft.right)),
  ...bind('ctrl-left alt-left alt-b', (draft) => (draft.cursor = draft.wordLeft)),
  ...bind('ctrl-right alt-right alt-f', (draft) => (draft.cursor = draft.wordRight)),
  ...bind('home ctrl-a', (draft) => (draft.cursor = draft.lineStart)),
  ...bind('end ctrl-e', (draft) => (draft.cursor = draft.lineEnd)),
  ...bind('backspace', (draft) => draft.deleteTo(draft.left)),
  ...bind('delete ctrl-d', (draft) => draft.deleteTo(draft.right)),
  ...bind('ctrl-w alt-backspace', (draft) => draft.cutTo(draft.wordLeft)),
  ...bind('alt-d ctrl-delete', (draft) => draft.cutTo(draft.wordRight)),
  ...bind('ctrl-u', (draft) => draft.cutTo(draft.lineStart)),
  ...bind('ctrl-k', (draft) => draft.cutTo(Math.max(draft.lineEnd, draft.right))),
  ...bind('ctrl-y', (draft) => draft.putBack()),
  ...bind('alt-return return enter', (draft) => draft.insert('\n')),
]);

/** Reads one input, of as many lines as it takes. */
export class Editor {
  private readonly draft = new Draft();
  private readonly screen = new Screen();
  private footer: readonly string[] = [];
  /** The history and then the new input, each with the edits made to it at this prompt. */
  private readonly versions: string[];
  private position: number;
  private search: string | undefined;

  constructor(
    private readonly keyboard: Keyboard,
    private readonly options: EditorOptions,
  ) {
    this.versions = [...options.history, ''];
    this.position = options.history.length;
  }

  /** Resolves with undefined when the user leaves, and with an empty text after Ctrl-C. */
  async read(): Promise<string | undefined> {
    const { draft, keyboard, screen } = this;
    const draw = (): void => screen.draw(draft, this.footer);
    process.stdout.on('resize', draw);
    try {
      for (;;) {
        if (!keyboard.hasMore) draw();
        const key = await keyboard.next();
        const name = key.kind === 'key' ? key.name : '';
        this.footer = [];
        if (key.kind === 'end' || (name === 'ctrl-d' && draft.text === '')) return this.finish(undefined);
        if (name === 'ctrl-c') return this.finish('', '^C');
        if (this.searchWith(key)) continue;
        if ((name === 'return' || name === 'enter') && this.options.isComplete(draft.text))
          return this.finish(draft.text);
        if (key.kind === 'text') draft.insert(key.text);
        else if (name === 'tab') await this.complete();
        else this.press(name);
      }
    } finally {
      process.stdout.off('resize', draw);
    }
  }

  private finish(result: string | undefined, mark?: string): string | undefined {
    this.screen.finish(this.draft, mark);
    return result;
  }

  private press(name: string): void {
    const { draft } = this;
    switch (name) {
      case 'up':
        return this.moveOrRecall(draft.up, -1);
      case 'down':
        return this.moveOrRecall(draft.down, 1);
      case 'ctrl-p':
      case 'pageup':
        return this.recall(this.position - 1);
      case 'ctrl-n':
      case 'pagedown':
        return this.recall(this.position + 1);
      case 'ctrl-l':
        return this.screen.clear();
      case 'ctrl-z':
        this.screen.finish(draft, '^Z');
        return this.keyboard.suspend();
      default:
        EDITS.get(name)?.(draft);
    }
  }

  private moveOrRecall(offset: number | undefined, step: number): void {
    if (offset === undefined) this.recall(this.position + step);
    else this.draft.cursor = offset;
  }

  private recall(position: number): void {
    this.versions[this.position] = this.draft.text;
    const text = this.versions[position];
    if (text === undefined) return;
    this.position = position;
    this.draft.set(text);
  }

  /** Whether the key belongs to a search of the history. Any other key ends the search. */
  private searchWith(key: Key): boolean {
    const name = key.kind === 'key' ? key.name : '';
    let newest = this.position;
    if (name === 'ctrl-r') {
      if (this.search) newest--;
      this.search ??= '';
    } else if (this.search !== undefined && key.kind === 'text') {
      this.search += key.text;
    } else if (this.search !== undefined && name === 'backspace') {
      this.search = [...this.search].slice(0, -1).join('');
      newest = this.versions.length;
    } else {
      this.search = undefined;
      return false;
    }
    const wanted = this.search.toLowerCase();
    const found = this.versions.findLastIndex(
      (text, at) => at <= newest && text.toLowerCase().includes(wanted),
    );
    if (found >= 0 && wanted !== '') this.recall(found);
    this.footer = [`${found < 0 ? 'No match for' : 'Search'}: ${this.search}`];
    return true;
  }

  private async complete(): Promise<void> {
    const { draft } = this;
    const indents = draft.lineStart > 0 && draft.text.slice(draft.lineStart, draft.cursor).trim() === '';
    // With more keys right behind it, the tab is part of a paste that the terminal did not mark.
    if (indents || this.keyboard.hasMore) return draft.insert('\t');
    const { start, candidates } = await this.options.complete(draft.text, draft.cursor);
    const shared = sharedStartOf(candidates);
    if (shared !== '' && shared.length >= draft.cursor - start) draft.insert(shared, start);
    if (candidates.length > 1) this.footer = menuOf(candidates.map((candidate) => candidate.trimEnd()));
  }
}

function sharedStartOf([first = '', ...others]: readonly string[]): string {
  const chars = [...first];
  while (!others.every((other) => other.startsWith(chars.join('')))) chars.pop();
  return chars.join('');
}
