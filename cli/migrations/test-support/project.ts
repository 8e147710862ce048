import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { expect, onTestFinished } from 'vitest';
import { createClient } from '../../../client/index.js';
import { temporaryFolder, testServer } from '../../../server/test-support/test-server.js';
import { registerMigrationsCommand } from '../../migrations-command.js';

export const LOG = "CREATE STREAM log (n INT) WITH (KAFKA_TOPIC='log', PARTITIONS=1, VALUE_FORMAT='JSON');";
export const note = (n) => `INSERT INTO log VALUES (${n});`;
/** Holds a run in the middle of a file until the test executes OPEN_GATE. */
export const GATE = 'ASSERT TOPIC gate TIMEOUT 100 SECONDS;';
export const OPEN_GATE =
  "CREATE STREAM gate (n INT) WITH (KAFKA_TOPIC='gate', PARTITIONS=1, VALUE_FORMAT='JSON');";

/** Starts `millrace migrations` in this process. `out` and `err` grow while it runs. */
export function start(args, timing = {}) {
  const run = { out: '', err: '', status: 0, interrupt: undefined };
  const program = new Command()
    .version('0')
    .exitOverride()
    .configureOutput({ writeOut: (text) => (run.out += text), writeErr: (text) => (run.err += text) });
  registerMigrationsCommand(program, {
    say: (text) => (run.out += `${text}\n`),
    warn: (text) => (run.err += `warning: ${text}\n`),
    fail(text) {
      run.err += `error: ${text}\n`;
      run.status = 1;
    },
    onInterrupt(listener) {
      run.interrupt = listener;
      return () => (run.interrupt = undefined);
    },
    lockTiming: { renewMs: 50, pollMs: 10, silenceMs: 100_000, ...timing },
  });
  run.ended = program.parseAsync(['migrations', ...args], { from: 'user' }).then(
    () => run,
    (error) => {
      if (!(error instanceof CommanderError)) throw error;
      return Object.assign(run, { status: error.exitCode });
    },
  );
  return run;
}

export async function projectAt(url) {
  const folder = temporaryFolder();
  await start(['new-project', folder, url]).ended;
  const config = join(folder, 'ksql-migrations.properties');
  const client = createClient({ url });
  onTestFinished(() => client.close());
  const run = (...args) => start(['-c', config, ...args]).ended;
  const pathOf = (version) =>
    join(folder, 'migrations', `V${String(version).padStart(6, '0')}__step_${version}.sql`);
  return {
    folder,
    config,
    client,
    run,
    pathOf,
    start: (args, timing) => start(['-c', config, ...args], timing),
    async succeeds(...args) {
      const result = await run(...args);
      expect(result.status, result.err).toBe(0);
      return result;
    },
    /** Resolves with what the command wrote to stderr. */
    async fails(...args) {
      const result = await run(...args);
      expect(result.status, result.out).toBe(1);
      return result.err;
    },
    write: (scripts) =>
      Object.entries(scripts).forEach(([version, sql]) => writeFileSync(pathOf(version), sql)),
    set: (properties) =>
      Object.entries(properties).forEach(([name, value]) => appendFileSync(config, `${name}=${value}\n`)),
    notes: async () => (await client.rows('SELECT n FROM log;')).map(({ N }) => N),
    /** The table's rows as "key: version state previous". */
    async table() {
      const rows = await client.rows("SELECT * FROM migration_schema_versions WHERE version_key <> 'LOCK';");
      return rows.map((row) => `${row.VERSION_KEY}: ${row.VERSION} ${row.STATE} ${row.PREVIOUS}`).sort();
    },
  };
}

/** A project with its metadata, on a server that has the stream `log`. */
export async function testProject(scripts = {}, serverProperties = {}) {
  const server = await testServer(serverProperties);
  const project = await projectAt(server.url);
  await project.succeeds('initialize-metadata');
  await project.client.execute(LOG);
  project.write(scripts);
  return { ...project, server };
}
