import { clip, escapeControls, graphemesOf, pad, widthOf } from '../output/text.js';
import type { Draft } from './draft.js';

export const PROMPT = 'millrace> ';
const CONTINUATION = '      ... ';
const ERASE_BELOW = '\x1b[J';
const DEFAULT_SIZE = { columns: 80, rows: 24 };

interface Layout {
  readonly rows: readonly string[];
  readonly cursorRow: number;
  readonly cursorColumn: number;
}

/** Draws the draft below the output, in place of its last drawing. */
export class Screen {
  private drawn: Layout | undefined;
  /** The first row in view, of a draft that is taller than the terminal. */
  private top = 0;

  /** `footer` is shown under the draft until the next drawing. */
  draw(draft: Draft, footer: readonly string[] = []): void {
    const { columns, rows: height } = terminalSize();
    const { rows, cursorRow, cursorColumn } = layOut(draft, columns);
    const room = Math.max(1, height - footer.length);
    this.top = Math.max(0, cursorRow - room + 1, Math.min(this.top, cursorRow, rows.length - room));
    const shown = [
      ...rows.slice(this.top, this.top + room),
      ...footer.map((line) => clip(escapeControls(line), columns - 1)),
    ];
    const drawn = { rows: shown, cursorRow: cursorRow - this.top, cursorColumn };
    const toCursor = `${up(shown.length - 1 - drawn.cursorRow)}\x1b[${cursorColumn + 1}G`;
    process.stdout.write(this.erase() + shown.join('\r\n') + toCursor);
    this.drawn = drawn;
  }

  /** Leaves the whole draft on the screen, and the cursor below it. */
  finish(draft: Draft, mark = ''): void {
    // The terminal wraps these lines, so that they can be copied whole.
    const lines = draft.text.split('\n').map((line) => escapeControls(line.replaceAll('\t', '  ')));
    process.stdout.write(`${this.erase()}${PROMPT}${lines.join(`\r\n${CONTINUATION}`)}${mark}\r\n`);
  }

  clear(): void {
    process.stdout.write('\x1b[H\x1b[2J');
    this.drawn = undefined;
  }

  private erase(): string {
    const { drawn } = this;
    this.drawn = undefined;
    if (drawn === undefined) return '';
    // A terminal that has become narrower has wrapped the rows anew.
    const { columns } = terminalSize();
    const above = drawn.rows
      .slice(0, drawn.cursorRow)
      .reduce((total, row) => total + Math.max(1, Math.ceil(widthOf(row) / columns)), 0);
    // Erasing from the screen's first cell would make tmux save the whole screen to its scrollback.
    return `${up(above + Math.floor(drawn.cursorColumn / columns))}\x1b[2G${ERASE_BELOW}\r\x1b[K`;
  }
}

/** Candidates in columns, in at most a third of the screen. */
export function menuOf(candidates: readonly string[]): string[] {
  const { columns, rows } = terminalSize();
  const width = candidates.reduce((most, candidate) => Math.max(most, widthOf(candidate)), 0) + 2;
  const perLine = Math.max(1, Math.floor(columns / width));
  const height = Math.min(Math.ceil(candidates.length / perLine), Math.ceil(rows / 3));
  const lines = Array.from({ length: height }, (_, line) =>
    candidates
      .slice(line * perLine, (line + 1) * perLine)
      .map((candidate) => pad(candidate, width))
      .join('')
      .trimEnd(),
  );
  const hidden = candidates.length - height * perLine;
  return hidden > 0 ? [...lines, `… and ${hidden} more`] : lines;
}

function terminalSize(): typeof DEFAULT_SIZE {
  const { columns, rows } = process.stdout;
  return columns > 1 && rows > 0 ? { columns, rows } : DEFAULT_SIZE;
}

function up(rows: number): string {
  return rows > 0 ? `\x1b[${rows}A` : '';
}

/** Leaves the last column free, as terminals differ in where the cursor goes after it. */
function layOut({ text, cursor }: Draft, columns: number): Layout {
  const rows: string[] = [];
  let place = { cursorRow: 0, cursorColumn: 0 };
  let offset = 0;
  for (const line of text.split('\n')) {
    let row = '';
    let used = 0;
    const put = (shown: string, at?: number): void => {
      const width = widthOf(shown);
      if (used + width >= columns && shown !== '') {
        rows.push(row);
        [row, used] = ['', 0];
      }
      if (at !== undefined && at <= cursor) place = { cursorRow: rows.length, cursorColumn: used };
      row += shown;
      used += width;
    };
    for (const char of rows.length === 0 ? PROMPT : CONTINUATION) put(char);
    for (const grapheme of graphemesOf(line)) {
      put(grapheme === '\t' ? '  ' : escapeControls(grapheme), offset);
      offset += grapheme.length;
    }
    put('', offset++);
    rows.push(row);
  }
  return { rows, ...place };
}
