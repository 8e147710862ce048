import { parentPort, workerData } from 'node:worker_threads';
import { openLog } from '../../log/open.js';
import { loadPlugins } from '../../plugins/load.js';
import { openRegistry } from '../../registry/open.js';
import { yieldToRequests } from './priority.js';
import { TaskHost, type HostCommand, type WorkerSetup } from './task-host.js';

// The entry point of a worker thread. It is told to close once all its jobs have ended.

yieldToRequests();

const port = parentPort!;
const { address, serverSettings } = workerData as WorkerSetup;
// The main thread has named what cannot be loaded.
await loadPlugins(serverSettings, () => {});
const log = await openLog(address, { maintain: false });
const schemas = openRegistry(log, serverSettings);
const host = new TaskHost({ log, schemas, serverSettings }, (message) => port.postMessage(message));

port.on('message', (command: HostCommand | 'close') => {
  if (command === 'close')
    void schemas
      .close()
      .then(() => log.close())
      .finally(() => port.close());
  else host.handle(command);
});
