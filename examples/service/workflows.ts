import { condition, defineSignal, setHandler } from '@temporalio/workflow';

export interface Outcome {
  status: 'answered' | 'interrupted' | 'failed' | 'withdrawn' | 'rejected';
  text: string;
  error?: { code: string; message: string };
}

export const outcomeSignal = defineSignal<[Outcome]>('outcome');

/** The address that a message's `replyTo` names. In a real service, this is the workflow that needs the answer. */
export async function awaitOutcome(): Promise<Outcome | undefined> {
  let outcome: Outcome | undefined;
  setHandler(outcomeSignal, (received) => {
    outcome = received;
  });
  await condition(() => outcome !== undefined, '10 minutes');
  return outcome;
}
