import { expect, test } from '@jest/globals';
import { defineAgent, defineApp } from 'perdure';
import { MODEL, useHarness } from '../support/harness.js';
import { useReceiver } from '../support/receiver.js';
import { gate } from '../support/wait.js';

const h = useHarness();
const receiver = useReceiver(h);

test("a client's message that arrives before a workflow's first report does not hide the outcomes logged so far", async () => {
  const session = h.session();
  const replyTo = await receiver.address('early');
  const hold = gate();
  h.model.script = () => ({ text: 'done', hold });
  // With no worker yet, both ride the first step, which rejects one and then waits for the model.
  await h.signal(session, 'message', { id: 'empty', text: '', replyTo });
  await h.signal(session, 'message', { id: 'held', text: 'hello', replyTo });
  await h.deploy(defineApp({ agents: [defineAgent({ name: 'clerk', model: MODEL })] }));
  await h.event(session, 'message.delivered', { id: 'held' });

  await session.send({ text: 'later', mode: 'followup' });
  hold.open();

  expect(await receiver.outcomes('early', 1)).toContainEqual(expect.objectContaining({ id: 'empty' }));
});
