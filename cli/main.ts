#!/usr/bin/env node
import { Command } from 'commander';
import { explainError } from '../server/api-errors.js';
import { MILLRACE_VERSION } from '../server/version.js';
import { registerBackupCommands } from './backup-commands.js';
import { tolerateClosedOutput } from './closed-output.js';
import { registerLoadCommand } from './load-command.js';
import { registerMigrationsCommand } from './migrations-command.js';
import { registerServerCommand } from './server-command.js';
import { registerShellCommand } from './shell-command.js';
import { registerTestCommand } from './test-command.js';

const program = new Command('millrace')
  .description("A streaming SQL server that runs ksqlDB's statements and clients")
  .version(MILLRACE_VERSION)
  .configureOutput({ outputError: (text, write) => write(`${oneLine(text)}\n`) });

function oneLine(text: string): string {
  return text.trim().replace(/\s*\n\s*/g, ' ');
}

tolerateClosedOutput();
registerShellCommand(program);
registerServerCommand(program);
registerMigrationsCommand(program);
registerTestCommand(program);
registerLoadCommand(program);
registerBackupCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  program.error(`error: ${explainError(error)}`);
}
