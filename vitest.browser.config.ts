import { defineConfig } from 'vitest/config';
import base from './vitest.config.js';

export default defineConfig({
  test: {
    ...base.test,
    include: ['**/*.browser.test.ts'],
    exclude: ['node_modules', 'dist'],
    // Each file starts a browser, which is several processes already.
    maxWorkers: 1,
    expect: { poll: { timeout: 60_000, interval: 25 } },
  },
});
