import { graphemesOf, widthOf } from '../output/text.js';

const WORD = /[\p{L}\p{M}\p{N}_]/u;
/** More than any grapheme needs. */
const LOOK_AROUND_CHARS = 64;

/** The text being edited. Its getters are the offsets that the cursor can move or delete to. */
export class Draft {
  text = '';
  cursor = 0;
  private cut = '';

  set(text: string, cursor = text.length): void {
    this.text = text;
    this.cursor = cursor;
  }

  /** Replaces what lies between `from` and the cursor. */
  insert(text: string, from = this.cursor): void {
    this.set(this.text.slice(0, from) + text + this.text.slice(this.cursor), from + text.length);
  }

  deleteTo(offset: number): string {
    const [start, end] = [Math.min(offset, this.cursor), Math.max(offset, this.cursor)];
    const deleted = this.text.slice(start, end);
    this.set(this.text.slice(0, start) + this.text.slice(end), start);
    return deleted;
  }

  cutTo(offset: number): void {
    this.cut = this.deleteTo(offset) || this.cut;
  }

  putBack(): void {
    this.insert(this.cut);
  }

  get left(): number {
    const before = this.text.slice(Math.max(0, this.cursor - LOOK_AROUND_CHARS), this.cursor);
    return this.cursor - ([...graphemesOf(before)].at(-1)?.length ?? 0);
  }

  get right(): number {
    const [next = ''] = graphemesOf(this.text.slice(this.cursor, this.cursor + LOOK_AROUND_CHARS));
    return this.cursor + next.length;
  }

  get wordLeft(): number {
    let at = this.cursor;
    while (at > 0 && !WORD.test(this.text.charAt(at - 1))) at--;
    while (at > 0 && WORD.test(this.text.charAt(at - 1))) at--;
    return at;
  }

  get wordRight(): number {
    let at = this.cursor;
    while (at < this.text.length && !WORD.test(this.text.charAt(at))) at++;
    while (at < this.text.length && WORD.test(this.text.charAt(at))) at++;
    return at;
  }

  get lineStart(): number {
    return this.startOfLineAt(this.cursor);
  }

  get lineEnd(): number {
    const end = this.text.indexOf('\n', this.cursor);
    return end < 0 ? this.text.length : end;
  }

  /** Undefined on the first line. */
  get up(): number | undefined {
    return this.lineStart === 0 ? undefined : this.sameColumnFrom(this.startOfLineAt(this.lineStart - 1));
  }

  /** Undefined on the last line. */
  get down(): number | undefined {
    return this.lineEnd === this.text.length ? undefined : this.sameColumnFrom(this.lineEnd + 1);
  }

  private startOfLineAt(offset: number): number {
    return this.text.slice(0, offset).lastIndexOf('\n') + 1;
  }

  private sameColumnFrom(lineStart: number): number {
    let room = widthOf(this.text.slice(this.lineStart, this.cursor));
    let at = lineStart;
    for (const grapheme of graphemesOf(this.text.slice(lineStart))) {
      room -= widthOf(grapheme);
      if (grapheme === '\n' || room < 0) break;
      at += grapheme.length;
    }
    return at;
  }
}
