import { once } from 'node:events';
import { appendFileSync, closeSync, openSync } from 'node:fs';
import { messageOf, UsageError } from '../../../engine/types/errors.js';
import type { OutputFormat } from '../flags.js';
import type { TableStyle } from './table.js';
import { escapeControls, escapeLines } from './text.js';

const FLUSH_CHARS = 64 * 1024;

/** Where results and messages go, and how they look. All text is made safe for a terminal here. */
export class Output implements TableStyle {
  wrap = true;
  columnWidth = 0;
  spoolFailed = false;
  private pending = '';
  private wantsGap = false;
  private spool: Readonly<{ file: string; descriptor: number }> | undefined;

  constructor(public format: OutputFormat) {}

  get screenWidth(): number {
    return (process.stdout.isTTY && process.stdout.columns) || Infinity;
  }

  get spoolFile(): string | undefined {
    return this.spool?.file;
  }

  /** One line of a table, of JSON or of PRINT. */
  line(text: string): void {
    this.write(escapeControls(text));
  }

  /** A file or a pipe gets the data as it is. */
  csvLine(text: string): void {
    this.write(process.stdout.isTTY ? escapeControls(text) : text);
  }

  text(text: string): void {
    this.write(escapeLines(text));
  }

  /** A remark that is no data, and so stays out of JSON and CSV. */
  note(text: string): void {
    if (this.format === 'TABULAR') this.text(text);
    else this.writeAside('', text);
  }

  warning(text: string): void {
    this.writeAside('warning: ', text, 33);
  }

  error(text: string): void {
    this.writeAside('error: ', text, 31);
  }

  /** Sets whatever comes next apart, by a blank line. */
  gap(): void {
    this.wantsGap = this.format === 'TABULAR';
  }

  /** Puts what the user typed into the spool file. */
  echo(text: string): void {
    this.wantsGap = false;
    this.flush();
    this.copy(`${escapeLines(text)}\n`);
  }

  flush(): void {
    const text = this.pending;
    if (text === '') return;
    this.pending = '';
    process.stdout.write(text);
    this.copy(text);
  }

  /** Present while the reader is behind, so that a slow reader slows the query. */
  backlog(signal: AbortSignal): Promise<unknown> | undefined {
    return process.stdout.writableNeedDrain ? once(process.stdout, 'drain', { signal }) : undefined;
  }

  startSpool(file: string): void {
    let descriptor: number;
    try {
      descriptor = openSync(file, 'a');
    } catch (error) {
      throw new UsageError(`Cannot write to ${file} (${messageOf(error)})`);
    }
    this.stopSpool();
    this.spool = { file, descriptor };
  }

  stopSpool(): void {
    this.flush();
    if (this.spool !== undefined) closeSync(this.spool.descriptor);
    this.spool = undefined;
  }

  private write(line: string): void {
    if (this.pending === '') setImmediate(() => this.flush());
    this.pending += this.wantsGap ? `\n${line}\n` : `${line}\n`;
    this.wantsGap = false;
    if (this.pending.length > FLUSH_CHARS) this.flush();
  }

  private writeAside(label: string, text: string, colour?: number): void {
    this.flush();
    const coloured = colour !== undefined && process.stderr.isTTY && process.stderr.hasColors();
    const rest = `${escapeLines(text)}\n`;
    process.stderr.write((coloured ? `\x1b[${colour}m${label}\x1b[0m` : label) + rest);
    this.copy(label + rest);
  }

  private copy(text: string): void {
    const { spool } = this;
    if (spool === undefined) return;
    try {
      appendFileSync(spool.descriptor, text);
    } catch (error) {
      this.stopSpool();
      this.error(`Cannot write to ${spool.file}, so spooling has stopped (${messageOf(error)})`);
      this.spoolFailed = true;
    }
  }
}
