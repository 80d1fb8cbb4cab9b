import { type ReactNode, useState } from 'react';
import { randomId } from '../../../schema/text.js';
import { Composer } from './composer.js';
import type { Gateway } from './gateway.js';
import { navigate, useSessionId } from './navigation.js';
import { SessionList } from './session-list.js';
import { SessionPage } from './session-page.js';

export function Console({ gateway }: { gateway: Gateway }): ReactNode {
  const id = useSessionId();
  return (
    <div className="console">
      <a className="skip" href="#message">
        Skip to the message box
      </a>
      <SessionList gateway={gateway} current={id} />
      {id === undefined ? <NewSession gateway={gateway} /> : <SessionPage key={id} gateway={gateway} id={id} />}
    </div>
  );
}

function NewSession({ gateway: { client, agents } }: { gateway: Gateway }): ReactNode {
  const [id] = useState(randomId);
  const [agent, setAgent] = useState(agents[0]?.name);
  return (
    <main className="new-session">
      <h1>New session</h1>
      {agents.length > 0 && (
        <label>
          Agent
          <select value={agent} onChange={(event) => setAgent(event.target.value)}>
            {agents.map(({ name }) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </label>
      )}
      <p>{agents.find(({ name }) => name === agent)?.description}</p>
      <Composer draftKey="" session={client.session(id, { agent })} onSent={() => navigate(id)} />
    </main>
  );
}
