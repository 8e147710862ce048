import type { Command } from 'commander';
import type { Backup } from '../engine/runtime/folder/backup-format.js';
import { dataDirOption, parsePath } from './server-command.js';

type Flags = Readonly<{ dataDir: string }>;

export function registerBackupCommands(program: Command): void {
  program
    .command('backup')
    .description('copy the data folder of an embedded server, which may be running')
    .argument('<backup>', 'a new folder for the copy', parsePath)
    .addOption(dataDirOption('the folder to copy'))
    .action(async (target: string, { dataDir }: Flags) => {
      const { backUp } = await import('../engine/runtime/folder/backup.js');
      console.log(`Backed up ${dataDir} to ${target}: ${summaryOf(await backUp(dataDir, target))}.`);
    });
  program
    .command('restore')
    .description('fill an empty data folder from a backup')
    .argument('<backup>', 'a folder that `millrace backup` made', parsePath)
    .addOption(dataDirOption('the folder to fill'))
    .action(async (source: string, { dataDir }: Flags) => {
      const { restore } = await import('../engine/runtime/folder/restore.js');
      console.log(`Restored ${source} to ${dataDir}: ${summaryOf(await restore(source, dataDir))}.`);
    });
}

function summaryOf({ files, takenAt }: Backup): string {
  const megabytes = files.reduce((total, { bytes }) => total + bytes, 0) / 1e6;
  return `${megabytes.toFixed(1)} MB, as of ${takenAt}`;
}
