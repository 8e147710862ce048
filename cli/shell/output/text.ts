import stringWidth from 'string-width';

const PLAIN = /^[ -~]*$/;
/** What could drive a terminal, or reorder the text around it. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const SEGMENTED_CHARS = 256;
const MAX_KNOWN_WIDTHS = 20_000;
const segmenter = new Intl.Segmenter();
/** By grapheme, as measuring one is slow. */
const knownWidths = new Map<string, number>();

/** The escapes are JSON's, so JSON text keeps its meaning. */
export function escapeControls(text: string): string {
  return text.replace(
    UNSAFE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** For prose and SQL, whose line breaks and indentation are meant. */
export function escapeLines(text: string): string {
  return text.replaceAll('\t', '  ').split(/\r?\n/).map(escapeControls).join('\n');
}

/** In terminal cells. */
export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  let width = knownWidths.get(text);
  if (width !== undefined) return width;
  width = 0;
  for (const grapheme of graphemesOf(text)) {
    if (knownWidths.size > MAX_KNOWN_WIDTHS) knownWidths.clear();
    if (!knownWidths.has(grapheme)) knownWidths.set(grapheme, stringWidth(grapheme));
    width += knownWidths.get(grapheme)!;
  }
  return width;
}

/** The characters as a reader sees them: a letter with its accents is one. */
export function* graphemesOf(text: string): Generator<string> {
  if (PLAIN.test(text)) return yield* text;
  // Node's segmenter takes quadratic time, so it gets short pieces.
  for (let start = 0; start < text.length;) {
    const end =
      start + SEGMENTED_CHARS + ((text.codePointAt(start + SEGMENTED_CHARS - 1) ?? 0) > 0xffff ? 1 : 0);
    const found = Array.from(segmenter.segment(text.slice(start, end)), ({ segment }) => segment);
    if (end < text.length && found.length > 1) found.pop();
    for (const grapheme of found) start += grapheme.length;
    yield* found;
  }
}

export function pad(text: string, width: number, side: 'left' | 'right' = 'left'): string {
  const spaces = ' '.repeat(Math.max(0, width - widthOf(text)));
  return side === 'left' ? text + spaces : spaces + text;
}

export function clip(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = '';
  let used = 0;
  for (const grapheme of graphemesOf(text)) {
    used += widthOf(grapheme);
    if (used >= width) break;
    kept += grapheme;
  }
  return `${kept}…`;
}

/** Breaks after a space or a comma where it can. The lines add up to the text. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const lines: string[] = [];
  let line = '';
  let used = 0;
  for (const grapheme of graphemesOf(text)) {
    const needed = widthOf(grapheme);
    while (used + needed > width && line !== '') {
      const gap = grapheme === ' ' ? 0 : Math.max(line.lastIndexOf(' '), line.lastIndexOf(',')) + 1;
      const cut = gap > 1 ? gap : line.length;
      lines.push(line.slice(0, cut));
      line = line.slice(cut);
      used = widthOf(line);
    }
    line += grapheme;
    used += needed;
  }
  return [...lines, line];
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
