import { addAbortSignal, type Readable } from 'node:stream';
import { UsageError } from '../../engine/types/errors.js';
import type { Script } from './run-script.js';
import { isComplete, LOCAL_COMMANDS } from './steps.js';

const NAME = 'stdin';
/** Only such a line can end a statement, a local command or a comment. Asking the lexer after each would be quadratic. */
const MAY_END = new RegExp(
  String.raw`;|\*/|\b(?:${LOCAL_COMMANDS.map((name) => name.split(' ')[0]).join('|')})\b`,
  'i',
);

/** Yields each statement as soon as its last line has come, so that another program can drive the shell. */
export async function* scriptsOf(input: Readable, signal: AbortSignal): AsyncGenerator<Script> {
  let text = '';
  let linesBefore = 0;
  let lines = 0;
  for await (const line of linesOf(addAbortSignal(signal, input))) {
    text += line;
    lines++;
    if (!MAY_END.test(line) || !isComplete(text)) continue;
    yield { text, name: NAME, linesBefore };
    [text, linesBefore] = ['', lines];
  }
  yield { text, name: NAME, linesBefore };
}

async function* linesOf(input: Readable): AsyncGenerator<string> {
  let rest = '';
  for await (const text of textOf(input)) {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) yield `${line}\n`;
  }
  yield rest;
}

/** UTF-8, or UTF-16 with a byte-order mark. */
async function* textOf(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  const decode = (bytes?: Buffer): string => {
    const encoding = bytes?.[0] === 0xff ? 'utf-16le' : bytes?.[0] === 0xfe ? 'utf-16be' : 'utf-8';
    decoder ??= new TextDecoder(encoding, { fatal: true });
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new UsageError(
        `The input is not ${decoder.encoding.toUpperCase()}`,
        'Convert it, or run its file with -f.',
      );
    }
  };
  for await (const bytes of input) yield decode(bytes);
  yield decode();
}
