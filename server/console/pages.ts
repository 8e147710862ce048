import { createHash, randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { ErrorCode } from '../api-errors.js';
import { sendNotFound } from '../http/errors.js';
import { ApiError } from '../instance-api.js';

// By the package's own name, as the path differs between the source and the build.
const BUNDLE = join(dirname(createRequire(import.meta.url).resolve('millrace/package.json')), 'dist/console');

/** All that is served, so no path from a request reaches the file system. */
const TYPES_BY_FILE: ReadonlyMap<string, string> = new Map([
  ['console.js', 'text/javascript; charset=utf-8'],
  ['console.css', 'text/css; charset=utf-8'],
  ['icon.svg', 'image/svg+xml'],
  ['licenses.txt', 'text/plain; charset=utf-8'],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "connect-src 'self'",
  // The editor draws its underlines with inline pictures.
  "img-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // With no policy to make trusted values, the browser refuses to turn any string into markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** The console's page and files. They hold no data, and so need no credentials. */
export function addConsolePages(app: FastifyInstance): void {
  app.get('/ui', async (_request, reply) => {
    const page = (await readBundled('index.html')).toString();
    // The editor adds a style element of its own.
    const nonce = randomBytes(16).toString('base64');
    return guarded(reply, `'self' 'nonce-${nonce}'`)
      .header('Cache-Control', 'no-store')
      .type('text/html; charset=utf-8')
      .send(page.replace('STYLE_NONCE', nonce));
  });

  app.get<{ Params: Readonly<{ file: string }> }>('/ui/:file', async ({ params, headers }, reply) => {
    const type = TYPES_BY_FILE.get(params.file);
    if (type === undefined) return sendNotFound(reply);
    const content = await readBundled(params.file);
    const tag = `"${createHash('sha256').update(content).digest('base64url')}"`;
    void guarded(reply, "'none'").headers({ 'Cache-Control': 'no-cache', ETag: tag });
    return headers['if-none-match'] === tag ? reply.code(304).send() : reply.type(type).send(content);
  });
}

function guarded(reply: FastifyReply, styleSources: string): FastifyReply {
  return reply.headers({
    'Content-Security-Policy': `${POLICY}; style-src ${styleSources}`,
    'X-Frame-Options': 'DENY',
    'X-Content-Type-Options': 'nosniff',
    'Referrer-Policy': 'same-origin',
  });
}

async function readBundled(file: string): Promise<Buffer> {
  try {
    return await readFile(join(BUNDLE, file));
  } catch (cause) {
    const message = `The console's file ${file} cannot be read. In a checkout, run \`npm run build\`.`;
    throw new ApiError(ErrorCode.internal, message, undefined, { cause });
  }
}
