import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { SplitCaseFiles } from '../functional-tests/runner/load/load-split-case.js';
import type { CheckOptions } from '../functional-tests/runner/run-tests.js';
import { UsageError } from '../engine/types/errors.js';
import { CLOSED_OUTPUT_STATUS, outputClosed } from './closed-output.js';

interface TestFlags extends Partial<SplitCaseFiles> {
  readonly anyMessage?: boolean;
  readonly report?: string;
  readonly filter?: string;
  readonly extensionDir?: string;
}

const USAGE = 'Give either case files and folders, or -s and -o with an optional -i.';

export function registerTestCommand(program: Command): void {
  program
    .command('test')
    .description('run test cases (statements, input records, expected output) through the engine')
    .argument('[path...]', 'JSON case files, SQL scripts, or folders of them')
    .option('--any-message', 'where a case expects an error, accept any deliberate refusal')
    .option('--report <file>', 'write the result of each run to a JSON file')
    .option('--filter <text>', 'run only the cases whose name contains the text')
    .option('-s, --sql-file <file>', 'run one case, as ksql-test-runner does: its statements')
    .option('-i, --input-file <file>', 'with -s: its input records, as {"inputs": […]}')
    .option('-o, --output-file <file>', 'with -s: its expected records, as {"outputs": […]}')
    .option('-e, --extension-dir <folder>', 'load the plug-ins in this folder')
    .action(async (paths: string[], flags: TestFlags) => {
      // A report file is still worth finishing.
      if (flags.report === undefined)
        outputClosed.addEventListener('abort', () => process.exit(CLOSED_OUTPUT_STATUS));
      const files = splitCaseFiles(paths, flags);
      const options = { anyMessage: flags.anyMessage ?? false, properties: await extensionSettings(flags) };
      const passed = await (files ? runSplitCase(files, flags, options) : runPaths(paths, flags, options));
      if (!passed) process.exitCode = 1;
    });
}

function splitCaseFiles(paths: readonly string[], flags: TestFlags): SplitCaseFiles | undefined {
  const { sqlFile, inputFile, outputFile } = flags;
  if ((sqlFile ?? inputFile ?? outputFile) === undefined) {
    if (paths.length === 0) throw new UsageError('There is nothing to test', USAGE);
    return undefined;
  }
  if (paths.length > 0)
    throw new UsageError(`${paths[0]} cannot be tested together with -s, -i or -o`, USAGE);
  if (sqlFile === undefined) throw new UsageError('The option -s, --sql-file is missing', USAGE);
  if (outputFile === undefined) throw new UsageError('The option -o, --output-file is missing', USAGE);
  return { sqlFile, inputFile, outputFile };
}

async function extensionSettings({ extensionDir }: TestFlags): Promise<Record<string, string>> {
  if (extensionDir === undefined) return {};
  if (!statSync(extensionDir, { throwIfNoEntry: false })?.isDirectory())
    throw new UsageError(`The extension folder ${extensionDir} does not exist`, 'Check the path after -e.');
  const { jarWarning } = await import('../engine/plugins/load.js');
  const jars = jarWarning(extensionDir);
  if (jars !== undefined) process.stderr.write(`warning: ${jars}\n`);
  return { 'ksql.extension.dir': resolve(extensionDir) };
}

// The runner is loaded on demand, so that other commands do not pay for it at start-up.

async function runPaths(paths: readonly string[], flags: TestFlags, options: CheckOptions): Promise<boolean> {
  const { runTests } = await import('../functional-tests/runner/run-tests.js');
  const { passed, failed } = await runTests(paths, {
    ...options,
    reportFile: flags.report,
    filter: flags.filter,
    write: (text) => void process.stdout.write(text),
  });
  return failed === 0 && passed > 0;
}

/** Prints the lines of ksql-test-runner, which scripts look for. */
async function runSplitCase(
  files: SplitCaseFiles,
  flags: TestFlags,
  options: CheckOptions,
): Promise<boolean> {
  const { loadSplitCase } = await import('../functional-tests/runner/load/load-split-case.js');
  const { writeReport } = await import('../functional-tests/runner/report.js');
  const { checkRuns } = await import('../functional-tests/runner/run-tests.js');
  const results = await checkRuns([loadSplitCase(files)], options);
  const failure = results.find(({ status }) => status === 'failed');
  if (failure === undefined) process.stdout.write('>>> Test passed!\n');
  else process.stderr.write(`>>>>> Test failed: ${failure.message}\n`);
  if (flags.report !== undefined) writeReport(flags.report, results);
  return failure === undefined;
}
