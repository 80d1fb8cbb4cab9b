import { type Client, isGrpcServiceError } from '@temporalio/client';
import type { Check } from '../../connections/checks.js';
import { temporalClient } from '../../connections/connect.js';
import { hasSearchAttributes, howToAddSearchAttributes } from '../../connections/search-attributes.js';
import { TASK_QUEUE } from '../../schema/constants.js';
import { messageOf } from '../../schema/text.js';
import { counted } from '../output.js';
import { isAtLeast } from './versions.js';

const PATIENCE_MS = 5000;
const TESTED_SERVER = '1.32';
/** A poll lasts a minute at most, while Temporal lists a poller for some minutes after its last one. */
const STALE_POLLER_SECONDS = 90;

const GRPC = { notFound: 5, permissionDenied: 7, unauthenticated: 16 };
const TASK_TYPES = { workflow: 1, activity: 2 };
const REGISTERED = 1;

type Finding = Omit<Check, 'name'>;

/** A check that fails leaves out those that depend on it. */
export async function checkTemporal(taskQueues: string[]): Promise<Check[]> {
  let temporal: Client;
  try {
    temporal = await temporalClient({});
  } catch (error) {
    return [{ name: 'Temporal', status: 'fail', detail: 'Its settings are wrong.', remedy: messageOf(error) }];
  }
  const run = (name: string, check: () => Promise<Finding>): Promise<Check> =>
    temporal.withDeadline(Date.now() + PATIENCE_MS, check).then(
      (result) => ({ name, ...result }),
      (error) => ({ name, ...failureOf(temporal, error) }),
    );
  try {
    const server = await run('Temporal', () => checkServer(temporal));
    if (server.status === 'fail') return [server];
    const namespace = await run('Namespace', () => checkNamespace(temporal));
    if (namespace.status === 'fail') return [server, namespace];
    const rest = await Promise.all([
      run('Search attributes', () => checkSearchAttributes(temporal)),
      ...taskQueues.map((queue) => run(`Task queue ${queue}`, () => checkPollers(temporal, queue))),
    ]);
    return [server, namespace, ...rest];
  } finally {
    await temporal.connection.close();
  }
}

function failureOf({ options: { namespace } }: Client, error: unknown): Finding {
  const code: number | undefined = isGrpcServiceError(error) ? error.code : undefined;
  if (code === GRPC.notFound) {
    const remedy = `Correct TEMPORAL_NAMESPACE, or run: temporal operator namespace create --namespace ${namespace}`;
    return { status: 'fail', detail: `There is no namespace "${namespace}".`, remedy };
  }
  if (code === GRPC.permissionDenied || code === GRPC.unauthenticated) {
    const remedy = `Check TEMPORAL_API_KEY or the client certificate, and its rights on the namespace "${namespace}".`;
    return { status: 'fail', detail: `Temporal refused the request (${messageOf(error)}).`, remedy };
  }
  const remedy = 'Check that it runs, and TEMPORAL_ADDRESS and the TEMPORAL_TLS_* variables.';
  return { status: 'fail', detail: `Temporal is out of reach (${messageOf(error)}).`, remedy };
}

async function checkServer({ workflowService }: Client): Promise<Finding> {
  const { serverVersion } = await workflowService.getSystemInfo({});
  if (!serverVersion) return { status: 'ok', detail: 'It answers, and does not name its version.' };
  if (isAtLeast(serverVersion, TESTED_SERVER)) return { status: 'ok', detail: serverVersion };
  const detail = `${serverVersion} is older than ${TESTED_SERVER}, on which Perdure is tested.`;
  return { status: 'warn', detail, remedy: 'Upgrade the cluster, or try your app on this version first.' };
}

async function checkNamespace({ workflowService, options: { namespace } }: Client): Promise<Finding> {
  const { namespaceInfo } = await workflowService.describeNamespace({ namespace });
  if (namespaceInfo?.state === REGISTERED) return { status: 'ok', detail: `"${namespace}" is registered.` };
  const remedy = 'Set TEMPORAL_NAMESPACE to one that is in use.';
  return { status: 'fail', detail: `"${namespace}" is deprecated or deleted, and starts no workflows.`, remedy };
}

async function checkSearchAttributes(temporal: Client): Promise<Finding> {
  if (await hasSearchAttributes(temporal)) return { status: 'ok', detail: 'The namespace has them.' };
  const remedy = howToAddSearchAttributes(temporal.options.namespace);
  return { status: 'warn', detail: 'The namespace lacks them.', remedy };
}

async function checkPollers(temporal: Client, queue: string): Promise<Finding> {
  const types = queue === TASK_QUEUE ? [TASK_TYPES.workflow, TASK_TYPES.activity] : [TASK_TYPES.activity];
  const ages = await Promise.all(types.map((type) => pollerAges(temporal, queue, type)));
  const start = `perdure worker --app FILE${queue === TASK_QUEUE ? '' : ` --task-queue ${queue}`}`;
  if (ages.some(({ length }) => length === 0)) {
    return { status: 'fail', detail: 'No worker polls it.', remedy: `Start one: ${start}` };
  }
  const seconds = Math.max(...ages.map((ofType) => Math.min(...ofType)));
  const workers = Math.max(...ages.map((ofType) => ofType.filter((age) => age <= STALE_POLLER_SECONDS).length));
  if (seconds <= STALE_POLLER_SECONDS) {
    return { status: 'ok', detail: `${counted(workers, 'worker')} polled it, last ${seconds} s ago.` };
  }
  const detail = `It was last polled ${seconds} s ago. Its workers have stopped, or have no free slot.`;
  return { status: 'warn', detail, remedy: `Raise --concurrency, or start another: ${start}` };
}

/** The seconds since each worker last began a poll. */
async function pollerAges(temporal: Client, name: string, taskQueueType: number): Promise<number[]> {
  const { namespace } = temporal.options;
  const { pollers } = await temporal.workflowService.describeTaskQueue({
    namespace,
    taskQueue: { name },
    taskQueueType,
  });
  const now = Math.floor(Date.now() / 1000);
  return pollers.map(({ lastAccessTime }) => Math.max(0, now - Number(lastAccessTime?.seconds ?? 0)));
}
