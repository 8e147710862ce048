import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { testServer } from '../server/test-support/test-server.js';

it("runs the client page's example through the package's export", async () => {
  const [, example] = /```js\n([^]*?)```/.exec(readFileSync('docs/client.md', 'utf8'));
  const { url } = await testServer();
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', example], {
    env: { ...process.env, MILLRACE_URL: url },
  });
  expect(stdout).toBe("L'Aquila: 1 for 12.50\n");
});
