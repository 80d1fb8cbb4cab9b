import { fileURLToPath } from 'node:url';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { temporalClient } from '../../connections/connect.js';
import { Answers, hasNoTasks, serve } from './contender.js';
import type { FloorActivities } from './floor-workflow.js';
import { wantsTools } from './workload.js';

const taskQueue = 'floor';
const answers = new Answers<undefined>();
const activities: FloorActivities = {
  nothing: async () => {},
  answer: async (session) => answers.give(session, undefined),
};

Runtime.install({ logger: new DefaultLogger('ERROR') });
const worker = await Worker.create({
  connection: await NativeConnection.connect({ address: process.env.TEMPORAL_ADDRESS }),
  namespace: process.env.TEMPORAL_NAMESPACE,
  taskQueue,
  activities,
  workflowsPath: fileURLToPath(new URL('floor-workflow.ts', import.meta.url)),
  bundlerOptions: { preloadModules: [fileURLToPath(new URL('../../workflows/untraced.ts', import.meta.url))] },
  maxCachedWorkflows: 1500,
});
void worker.run();
const { workflow } = await temporalClient({});

serve({
  signal: {
    async turn(workflowId, text) {
      const answer = answers.next(workflowId);
      const signalArgs = [{ text, tools: wantsTools(text) }];
      await workflow.signalWithStart('floor', { workflowId, taskQueue, signal: 'message', signalArgs });
      return answer;
    },
    isQuiet: async (workflowId) => hasNoTasks((await workflow.getHandle(workflowId).describe()).raw),
  },
});
