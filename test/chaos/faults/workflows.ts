import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import proto from '@temporalio/proto';
import { CHILD_SEPARATOR, WORKFLOW_ID_PREFIX } from '../../../schema/constants.js';
import { nameIn } from '../cast.js';
import { losing } from '../losses.js';
import { type Fault, midCall, type Scene } from './aim.js';

const { RESET_REAPPLY_EXCLUDE_TYPE_SIGNAL } = proto.temporal.api.enums.v1.ResetReapplyExcludeType;
const DEADLINE_MS = 10_000;

/** An operator does one thing at a time to a workflow. Two resets at once could lose what each of them reapplies. */
const underRepair = new Set<string>();

/** Does `act` to a session in the middle of a call. If Temporal refuses, as when the run has ended, it picks again. */
const onSession =
  (suits: (session: string) => boolean, act: (session: string, scene: Scene) => Promise<unknown>): Fault =>
  async (scene) => {
    const { cluster, senders, signal } = scene;
    for (; ; await sleep(200, undefined, { signal })) {
      const target = await midCall(scene, (work) => {
        const session = work.session ?? senders.find(({ name }) => work.label && name === nameIn(work.label))?.id;
        if (!session || !suits(session) || underRepair.has(session) || !cluster.temporal.isWell) return undefined;
        underRepair.add(session);
        return session;
      });
      try {
        await cluster.operator.withDeadline(Date.now() + DEADLINE_MS, () => act(target, scene));
        return { target };
      } catch (error) {
        console.error(`Temporal did not do that to ${target}, so another is picked: ${error.message}`);
      } finally {
        underRepair.delete(target);
      }
    }
  };

export const terminate = (whom: 'root' | 'sub-agent') =>
  onSession(
    (session) => session.includes(CHILD_SEPARATOR) === (whom === 'sub-agent'),
    (session, { cluster: { losses, operator } }) =>
      losing(losses, session, () => operator.workflow.getHandle(WORKFLOW_ID_PREFIX + session).terminate('A fault')),
  );

export const reset = (point: 'early' | 'late', signals: 'reapplied' | 'dropped') =>
  onSession(
    () => true,
    async (session, { cluster: { losses, operator }, dice }) => {
      const workflowId = WORKFLOW_ID_PREFIX + session;
      const { runId: latest } = await operator.workflow.getHandle(workflowId).describe();
      let run = await readRun(operator, workflowId, latest);
      if (point === 'early' && run.previous && dice.chance(0.5))
        run = await readRun(operator, workflowId, run.previous);
      if (run.tasks.length === 0) throw new Error('Its run has not completed a workflow task.');
      const request = () =>
        operator.workflowService.resetWorkflowExecution({
          namespace: operator.options.namespace,
          workflowExecution: { workflowId, runId: run.runId },
          workflowTaskFinishEventId: point === 'early' ? run.tasks[0] : dice.pick(run.tasks.slice(-3)),
          resetReapplyExcludeTypes: signals === 'dropped' ? [RESET_REAPPLY_EXCLUDE_TYPE_SIGNAL] : [],
          requestId: randomUUID(),
          reason: 'A fault',
        });
      if (signals === 'dropped') return losing(losses, session, request);

      await request();
      // Temporal reapplies the signals of one chain. If that had just completed, those of the next one are gone.
      const { status } = await operator.workflow.getHandle(workflowId, latest).describe();
      if (status.name === 'COMPLETED') losses.push({ session, from: Date.now(), to: Date.now() });
    },
  );

/** `previous` is the run that continued as this one. One that a reset made has none, since no run leads on to it. */
async function readRun(temporal: Client, workflowId: string, runId: string) {
  const { events } = await temporal.workflow.getHandle(workflowId, runId).fetchHistory();
  const { originalExecutionRunId, continuedExecutionRunId } = events[0].workflowExecutionStartedEventAttributes;
  return {
    runId,
    previous: originalExecutionRunId === runId ? continuedExecutionRunId : undefined,
    tasks: events.filter((event) => event.workflowTaskCompletedEventAttributes).map(({ eventId }) => eventId),
  };
}
