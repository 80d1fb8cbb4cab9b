import { condition, defineSignal, proxyActivities, setHandler, workflowInfo } from '@temporalio/workflow';

export interface FloorActivities {
  nothing(): Promise<void>;
  answer(session: string): Promise<void>;
}

const { nothing, answer } = proxyActivities<FloorActivities>({ startToCloseTimeout: '1m' });

/** The least that Temporal takes for a turn: the activities that Perdure runs, with nothing in them. */
export async function floor(): Promise<never> {
  const inbox: { tools: boolean }[] = [];
  setHandler(defineSignal<[{ tools: boolean }]>('message'), (message) => void inbox.push(message));
  for (;;) {
    await condition(() => inbox.length > 0);
    if (inbox.shift()?.tools) {
      await nothing();
      await Promise.all([nothing(), nothing(), nothing()]);
    }
    await answer(workflowInfo().workflowId);
  }
}
