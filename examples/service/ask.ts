import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client, Connection } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { awaitOutcome, outcomeSignal } from './workflows.js';

const [session = 'service-demo', text = 'What is 17 * 23?'] = process.argv.slice(2);
const { TEMPORAL_ADDRESS: address = '127.0.0.1:7233', TEMPORAL_NAMESPACE: namespace = 'default' } = process.env;
const taskQueue = 'example-service';

Runtime.install({ logger: new DefaultLogger('WARN') });
const client = new Client({ connection: await Connection.connect({ address }), namespace });
const connection = await NativeConnection.connect({ address });
const workflowsPath = fileURLToPath(new URL('workflows.ts', import.meta.url));
const worker = await Worker.create({ connection, namespace, taskQueue, workflowsPath });

const id = randomUUID();
const receiver = await client.workflow.start(awaitOutcome, { workflowId: `question:${id}`, taskQueue });
await client.workflow.signalWithStart('session', {
  workflowId: `session:${session}`,
  taskQueue: 'perdure',
  signal: 'message',
  signalArgs: [{ id, text, replyTo: { workflowId: receiver.workflowId, signal: outcomeSignal.name } }],
});

const outcome = await worker.runUntil(receiver.result());
await Promise.all([connection.close(), client.connection.close()]);
if (outcome?.status !== 'answered') throw new Error(`No answer: ${JSON.stringify(outcome ?? 'none came in time')}`);
console.log(outcome.text);
