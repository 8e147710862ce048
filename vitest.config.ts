import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['**/*.test.ts'],
    exclude: ['node_modules', 'dist', '**/*.kafka.test.ts', '**/*.browser.test.ts'],
    // Tests that run on both logs take the embedded one here, whatever the shell has set.
    env: { MILLRACE_TEST_KAFKA: '' },
    // Vitest loads plug-ins itself, so the server's own resolution does not reach them.
    alias: { 'millrace/plugin': fileURLToPath(new URL('engine/plugins/api.ts', import.meta.url)) },
    maxWorkers: '100%',
    setupFiles: ['scripts/seed-tests.ts'],
    // Generous on purpose: a timeout catches a hang, and never measures speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
