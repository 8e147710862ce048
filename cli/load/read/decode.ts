import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { UsageError } from '../../../engine/types/errors.js';
import { markedEncoding, validUtf8Lines } from '../../../engine/types/text-encoding.js';
import { FileProblem } from '../problems.js';

/** Yields the text of a piece, or of what is left at the end. Text before bad bytes comes before the throw. */
type Decoder = (bytes: Buffer | undefined) => Iterable<string>;

const SIGNATURE_BYTES = 4;
const CODE_PAGES =
  'windows-1252 (Western), windows-1250 (Central European), windows-1251 (Cyrillic), gbk, shift_jis or cp949';
const BINARY_FILES: readonly (readonly [signature: string, advice: string])[] = [
  ['\x1f\x8b', 'It is compressed. Pipe it in: gzip -dc FILE | millrace load STREAM -'],
  ['PK\x03\x04', 'It is a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV.'],
  ['\xd0\xcf\x11\xe0', 'It is a spreadsheet. Save the sheet as CSV.'],
];

export function checkEncoding(encoding: string | undefined): void {
  if (encoding === undefined) return;
  const isKnown: boolean = iconv.encodingExists(encoding);
  if (!isKnown) throw new UsageError(`The encoding ${encoding} is unknown`, `Try ${CODE_PAGES}.`);
}

/** A file's text, in pieces. A byte-order mark wins over `encoding`. No byte is ever replaced. */
export async function* decodePieces(
  chunks: AsyncIterable<Buffer>,
  encoding: string | undefined,
): AsyncGenerator<string, void> {
  let start = Buffer.alloc(0);
  let decode: Decoder | undefined;
  for await (const chunk of chunks) {
    if (decode !== undefined) yield* decode(chunk);
    else if ((start = Buffer.concat([start, chunk])).length >= SIGNATURE_BYTES) {
      decode = chooseDecoder(start, encoding);
      yield* decode(start);
    }
  }
  if (decode === undefined) yield* (decode = chooseDecoder(start, encoding))(start);
  yield* decode(undefined);
}

function chooseDecoder(start: Buffer, given: string | undefined): Decoder {
  const signature = start.toString('latin1', 0, SIGNATURE_BYTES);
  const binary = BINARY_FILES.find(([known]) => signature.startsWith(known));
  if (binary !== undefined) throw new FileProblem(`This is not a text file. ${binary[1]}`);
  const encoding = markedEncoding(start) ?? given ?? 'utf-8';
  return /^utf-?8$/i.test(encoding) ? utf8Decoder() : iconvDecoder(encoding);
}

function utf8Decoder(): Decoder {
  let rest: Buffer = Buffer.alloc(0);
  return function* (chunk) {
    const bytes = chunk === undefined ? rest : Buffer.concat([rest, chunk]);
    const whole = bytes.subarray(0, chunk === undefined ? bytes.length : wholeCharacters(bytes));
    rest = bytes.subarray(whole.length);
    const isValid = isUtf8(whole);
    yield whole.toString('utf8', 0, isValid ? whole.length : validUtf8Lines(whole));
    if (isValid) return;
    throw new FileProblem(
      `The text is not UTF-8, and the file does not say what it is. Give --encoding, such as ${CODE_PAGES}.`,
    );
  };
}

/** The length without a last character that is cut short. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back]!;
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < Math.clz32(~byte << 24) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function iconvDecoder(encoding: string): Decoder {
  const decoder = iconv.getDecoder(encoding);
  const isUtf16 = /^utf-?16/i.test(encoding);
  // Unicode can hold the replacement character itself. From a code page, it stands for bad bytes.
  const isUnicode = /^utf/i.test(encoding);
  let byteCount = 0;
  return function* (chunk) {
    byteCount += chunk?.length ?? 0;
    const text = (chunk === undefined ? decoder.end() : decoder.write(chunk)) ?? '';
    const bad = isUnicode ? -1 : text.indexOf('\ufffd');
    yield bad < 0 ? text : text.slice(0, bad);
    if (bad >= 0) throw new FileProblem(`The text is not ${encoding}. Give another --encoding.`);
    if (chunk === undefined && isUtf16 && byteCount % 2 === 1) {
      throw new FileProblem('The file ends in the middle of a character.');
    }
  };
}
