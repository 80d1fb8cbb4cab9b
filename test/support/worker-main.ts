import { pathToFileURL } from 'node:url';
import { pino } from 'pino';
import { startWorker } from '../../workers/worker.js';

const [file, ...taskQueues] = process.argv.slice(2);
const { default: app } = await import(pathToFileURL(file).href);
const log = pino({ level: process.env.PERDURE_LOG_LEVEL ?? 'silent' });
const patience = JSON.parse(process.env.PATIENCE ?? '{}');
const worker = await startWorker({
  app,
  log,
  grace: 200,
  patience,
  taskQueues: taskQueues.length > 0 ? taskQueues : undefined,
});

const stop = () => worker.stop().then(() => process.exit());
process.on('SIGTERM', stop);
process.on('disconnect', () => process.exit(1));
process.send('ready');
