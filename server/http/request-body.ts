import { isUtf8 } from 'node:buffer';
import type { FastifyInstance } from 'fastify';
import { JsonNumber, parseTree, type JsonNode } from '../../engine/formats/json/tree.js';
import { messageOf } from '../../engine/types/errors.js';
import { badRequest } from '../api-errors.js';
import type { StatementRequest } from '../instance-api.js';
import { mayHoldSecret } from '../secrets/secrets.js';
import { JSON_TYPE } from './media-types.js';

type JsonObject = Readonly<Record<string, unknown>>;

/** Makes every body reach its route as bytes, whatever Content-Type it claims. */
export function ignoreContentType(app: FastifyInstance): void {
  app.addHook('onRequest', (request, _reply, done) => {
    if (request.method === 'POST') request.raw.headers['content-type'] = JSON_TYPE;
    done();
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(JSON_TYPE, { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
}

/** The JSON object of a request. Its getters throw ApiError for a field of the wrong type. */
export class RequestBody {
  private readonly text: string;
  readonly fields: JsonObject;

  constructor(
    bytes: unknown,
    /** What errors call it. */
    private readonly what = 'request body',
  ) {
    if (!Buffer.isBuffer(bytes) || bytes.length === 0) throw badRequest('The request needs a JSON body.');
    if (!isUtf8(bytes)) throw badRequest(`The ${what} is not UTF-8.`);
    this.text = bytes.toString().replace(/^\uFEFF/, '');
    let parsed: unknown;
    try {
      parsed = JSON.parse(this.text);
    } catch (error) {
      // Node's message may end with the text around the fault.
      const reason = mayHoldSecret(this.text)
        ? messageOf(error).replace(/, (?:\.\.\.)?".*/s, '')
        : messageOf(error);
      throw badRequest(`The ${what} is not JSON: ${reason}`);
    }
    if (!isObject(parsed)) throw badRequest(`The ${what} must be a JSON object.`);
    this.fields = parsed;
  }

  string(name: string): string {
    const value = this.fields[name];
    if (typeof value === 'string') return value;
    throw badRequest(`The ${this.what} needs the field "${name}", as a string.`);
  }

  /** The two query routes spell these fields differently. */
  statementRequest(sqlField: 'ksql' | 'sql'): StatementRequest {
    const sequenceNumber = this.fields.commandSequenceNumber ?? -1;
    if (typeof sequenceNumber !== 'number' || !Number.isInteger(sequenceNumber)) {
      throw badRequest('The field "commandSequenceNumber" must be a whole number.');
    }
    return {
      sql: this.string(sqlField),
      properties: this.object(sqlField === 'ksql' ? 'streamsProperties' : 'properties'),
      requestProperties: this.object('requestProperties'),
      variables: this.variables(),
      commandSequenceNumber: sequenceNumber,
    };
  }

  /** An absent list is empty. */
  strings(name: string): readonly string[] {
    const value = this.fields[name] ?? [];
    if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return value;
    throw badRequest(`The field "${name}" must be an array of strings.`);
  }

  /** An absent object is empty. */
  object(name: string): JsonObject {
    const value = this.fields[name] ?? {};
    if (isObject(value)) return value;
    throw badRequest(`The field "${name}" must be a JSON object.`);
  }

  /** A number is read again as its text, since it becomes SQL and must keep every digit. */
  private variables(): JsonObject {
    const variables = this.object('sessionVariables');
    if (!Object.values(variables).some((value) => typeof value === 'number')) return variables;
    type Members = ReadonlyMap<string, JsonNode>;
    const bytes = Buffer.from(this.text);
    try {
      const exact = (parseTree(bytes, 0, bytes.length) as Members).get('sessionVariables') as Members;
      return Object.fromEntries(
        [...exact].map(([name, node]) => [name, node instanceof JsonNumber ? node.text : variables[name]]),
      );
    } catch (error) {
      throw badRequest(`The session variables cannot be read. ${messageOf(error)}.`);
    }
  }
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
