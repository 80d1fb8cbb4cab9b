import { pino } from 'pino';
import { connect } from '../../client/index.js';
import { temporalClient } from '../../connections/connect.js';
import { startWorker } from '../../workers/worker.js';
import { app } from './app.js';
import { serve } from './contender.js';
import { confineFetch } from './loopback.js';
import { byClient, bySignal } from './senders.js';

confineFetch();
const log = pino({ level: process.env.PERDURE_LOG_LEVEL ?? 'silent' });
await startWorker({ app, log, taskQueues: process.env.BENCH_QUEUES?.split(',') });
const connections = { client: await connect(), temporal: await temporalClient({}) };
serve({ signal: bySignal(connections), client: byClient(connections) });
