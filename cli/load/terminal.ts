import { SingleBar } from 'cli-progress';
import { countOf } from './problems.js';

/** Keeps a file's text from moving the cursor or changing colours. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** What a load prints. The progress bar is drawn only on a terminal. */
export class Terminal {
  private bar: SingleBar | undefined;
  private readonly warned = new Set<string>();

  /** Without `totalBytes`, as for a pipe, the bar is a count of rows. */
  startProgress(activity: string, totalBytes: number | undefined): void {
    this.stopProgress();
    if (!process.stderr.isTTY) return;
    const format = `${activity} ${totalBytes ? '{bar} {percentage}%, {eta_formatted} left' : '{duration_formatted}'}{rows}`;
    this.bar = new SingleBar({
      format,
      stream: process.stderr,
      barsize: 24,
      barCompleteChar: '█',
      barIncompleteChar: '░',
      clearOnComplete: true,
      // The library would otherwise turn the terminal's wrapping off, and a kill would leave it so.
      linewrap: true,
      gracefulExit: false,
    });
    this.bar.start(totalBytes || 1, 0, { rows: '' });
  }

  showBytes(bytesRead: number): void {
    this.bar?.update(bytesRead);
  }

  showStored(rows: number): void {
    this.bar?.update({ rows: `, ${countOf(rows, 'row')} stored` });
  }

  stopProgress(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  result(text: string): void {
    this.stopProgress();
    process.stdout.write(`${printable(text)}\n`);
  }

  /** Says each thing once, however often the file is read. */
  warn(text: string): void {
    if (!this.warned.has(text)) this.report('warning', text);
    this.warned.add(text);
  }

  report(label: string, text: string): void {
    process.stderr.write(`${this.bar === undefined ? '' : '\r\x1b[K'}${label}: ${printable(text)}\n`);
  }
}
