import { writeFileSync } from 'node:fs';
import { request as plainRequest } from 'node:http';
import { request as tlsRequest } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { temporaryFolder, testServer } from '../../test-support/test-server.js';

export const NODE_SECRET = 'a-secret-of-the-nodes';

export const basic = (user, password) => ({
  authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
});
export const bearer = (token) => ({ authorization: `Bearer ${token}` });

export const ADMIN = basic('ada', 'first:pass');
export const READER = basic('rob', 'second');
export const READER_TOKEN = 'token-of-the-dashboard';
export const ADMIN_TOKEN = 'token-of-the-deployment';

export function fileWith(content) {
  const path = join(temporaryFolder(), 'file');
  writeFileSync(path, content);
  return path;
}

export function authSettings() {
  return {
    'millrace.auth.password.file': fileWith(
      'ada: first:pass,admin\nrob: second, readonly\nnia: third,guest\n',
    ),
    'millrace.auth.token.file': fileWith(
      `dashboard: ${READER_TOKEN},readonly\ndeploy: ${ADMIN_TOKEN},admin\n`,
    ),
    'millrace.auth.node.secret': NODE_SECRET,
  };
}

export function securedServer(properties = {}, logger = undefined) {
  return testServer({ ...authSettings(), ...properties }, logger);
}

/** Any method, on a connection of its own. The options are those of Node's `request`. */
export function send(url, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const method = body === undefined ? 'GET' : 'POST';
    (url.startsWith('https:') ? tlsRequest : plainRequest)(
      url,
      { method, agent: false, ...options },
      (response) =>
        text(response).then(
          (received) => resolve({ status: response.statusCode, headers: response.headers, text: received }),
          reject,
        ),
    )
      .on('error', reject)
      .end(typeof body === 'object' ? JSON.stringify(body) : body);
  });
}

/** The messages of a query that ends, or the status of a refused handshake. */
export function overSocket(url, request, options = {}, moreQuery = '') {
  const query = `request=${encodeURIComponent(JSON.stringify(request))}${moreQuery}`;
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws/query?${query}`, options);
  onTestFinished(() => socket.terminate());
  const messages = [];
  return new Promise((resolve, reject) => {
    socket
      .on('message', (message) => messages.push(JSON.parse(message)))
      .on('unexpected-response', (_request, response) => resolve(response.statusCode))
      .on('error', reject)
      .on('close', () => resolve(messages));
  });
}
