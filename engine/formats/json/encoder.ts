import { ByteWriter } from '../../types/byte-writer.js';
import type { Field, SqlType } from '../../types/sql-type.js';
import type { Encoder, RecordSide } from '../codec.js';
import { instantiate } from '../../types/generate.js';
import { bareField } from './layout.js';
import { writeBytes, writeDecimal, writeDouble, writeInteger, writeString } from './write.js';

const WRITERS = { writeBytes, writeDecimal, writeDouble, writeInteger, writeString };

/** An encoder generated for one schema. Names reach its source only as numeric byte values. */
export function createJsonEncoder(side: RecordSide): Encoder {
  const source = new EncoderSource();
  const bare = bareField(side);
  const body =
    bare === undefined
      ? `${source.object(side.fields)}(row, out);`
      : `const value = row[0]; if (value === null) return false; ${source.present(bare.type)}`;
  return instantiate(
    `${source.functions.join('\n')} return (row, out) => { ${body} return true; };`,
    WRITERS,
  );
}

/** Every member gets a function of its own, so that none grows too large for V8 to optimise. */
class EncoderSource {
  readonly functions: string[] = [];

  /** The name of a function that writes an array of fields as an object. */
  object(fields: readonly Field[]): string {
    const members = fields.map(({ name, type }, index) => {
      const lead = new ByteWriter();
      lead.utf8(index === 0 ? '{' : ',');
      writeString(name, lead);
      lead.utf8(':');
      return `${this.declare(`${literal(lead.take())} ${this.nullable(type)}`)}(value[${index}], out);`;
    });
    return this.declare(`${members.join('\n')} ${literal(fields.length === 0 ? '{}' : '}')}`);
  }

  /** Statements that write `value`, which is not null. */
  present(type: SqlType): string {
    switch (type.kind) {
      case 'NULL':
        return literal('null');
      case 'BOOLEAN':
        return `if (value) ${literal('true')} else ${literal('false')}`;
      case 'INTEGER':
      case 'BIGINT':
      case 'DATE':
      case 'TIME':
      case 'TIMESTAMP':
        return 'writeInteger(value, out);';
      case 'DOUBLE':
        return 'writeDouble(value, out);';
      case 'DECIMAL':
        return `writeDecimal(value, ${Number(type.scale)}, out);`;
      case 'STRING':
        return 'writeString(value, out);';
      case 'BYTES':
        return 'writeBytes(value, out);';
      case 'ARRAY':
        return `${literal('[')}
          for (let index = 0; index < value.length; index++) {
            if (index > 0) ${literal(',')}
            ${this.declare(this.nullable(type.item))}(value[index], out);
          }
          ${literal(']')}`;
      case 'MAP':
        // A JSON name cannot be null, so a NULL key is written as the text "null", as ksqlDB does.
        return `${literal('{')}
          let count = 0;
          for (const entry of value) {
            if (count++ > 0) ${literal(',')}
            writeString(entry[0] ?? 'null', out);
            ${literal(':')}
            ${this.declare(this.nullable(type.value))}(entry[1], out);
          }
          ${literal('}')}`;
      case 'STRUCT':
        return `${this.object(type.fields)}(value, out);`;
    }
  }

  private nullable(type: SqlType): string {
    return `if (value === null) ${literal('null')} else { ${this.present(type)} }`;
  }

  private declare(body: string): string {
    const name = `$${this.functions.length}`;
    this.functions.push(`const ${name} = (value, out) => { ${body} };`);
    return name;
  }
}

/** A block that appends fixed bytes. */
function literal(content: string | Buffer): string {
  const { length } = Buffer.from(content);
  // The last word may reach past the end, where the next write replaces it.
  const padded = Buffer.concat([Buffer.from(content)], 4 * Math.ceil(length / 4));
  const stores = Array.from(
    { length: padded.length / 4 },
    (_, word) => `view.setInt32(at + ${4 * word}, ${padded.readInt32LE(4 * word)}, true);`,
  );
  return `{
    out.reserve(${padded.length});
    const view = out.view, at = out.length;
    ${stores.join(' ')}
    out.length = at + ${length};
  }`;
}
