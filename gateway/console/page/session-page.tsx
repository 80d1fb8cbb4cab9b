import { type ReactNode, useEffect, useMemo, useState } from 'react';
import type { Session } from '../../../client/session.js';
import { type Live, statusOf, watch } from '../../../client/view/live.js';
import { EMPTY_VIEW } from '../../../client/view/reduce.js';
import { type MessageEntry, VIEW_MODES, type ViewMode } from '../../../client/view/types.js';
import { messageOf, randomId } from '../../../schema/text.js';
import { Composer, drafts } from './composer.js';
import { type Gateway, workflowAddress } from './gateway.js';
import { navigate } from './navigation.js';
import { Panel } from './panel.js';
import { RequestDialog } from './request-dialog.js';
import type { Actions } from './row.js';
import { Switch } from './switch.js';
import { Transcript } from './transcript.js';

const MODE = 'perdure.mode';
const WORKING = ['thinking', 'executing', 'awaiting_approval'];

export function SessionPage({ gateway, id }: { gateway: Gateway; id: string }): ReactNode {
  const session = useMemo(() => gateway.client.session(id), [gateway, id]);
  const live = useLive(session);
  const { view, details } = live;
  const status = statusOf(live);
  const [mode, setMode] = useState(VIEW_MODES.find((name) => name === localStorage.getItem(MODE)) ?? 'basic');
  const [requestSeq, showRequest] = useState<number>();
  const [error, setError] = useState<string>();
  const actions = useMemo(() => actionsOn(session, showRequest, setError), [session]);
  const temporal = view.seq > 0 && workflowAddress(gateway, id);
  const isBusy = view.state !== 'idle' || view.subAgents.some(({ state }) => WORKING.includes(state));

  function chooseMode(chosen: ViewMode): void {
    localStorage.setItem(MODE, chosen);
    setMode(chosen);
  }

  return (
    <>
      <main className="session">
        <header>
          <div className="heading">
            <h1>{details?.title ?? id}</h1>
            <p>
              <span className={`dot ${status.isTrouble ? 'failed' : view.state}`} />
              <span role="status">{status.text}</span>
              {[view.agent, view.model].map((fact) => fact && ` · ${fact}`).join('')}
            </p>
          </div>
          <Switch label="View mode" options={VIEW_MODES} value={mode} onChange={chooseMode} />
          {temporal && (
            <a className="button" href={temporal} target="_blank" rel="noreferrer">
              Temporal UI
            </a>
          )}
        </header>
        <Transcript view={view} mode={mode} actions={actions} />
        {error && <p role="alert">{error}</p>}
        <Composer draftKey={id} session={session} onInterrupt={isBusy ? actions.interrupt : undefined} />
      </main>
      <Panel view={view} details={details} />
      {requestSeq !== undefined && (
        <RequestDialog session={session} seq={requestSeq} onClose={() => showRequest(undefined)} />
      )}
    </>
  );
}

function useLive(session: Session): Live {
  const [live, setLive] = useState<Live>({ view: EMPTY_VIEW });
  useEffect(() => {
    const watching = new AbortController();
    watch(session, watching.signal, setLive);
    return () => watching.abort();
  }, [session]);
  return live;
}

function actionsOn(session: Session, showRequest: (seq: number) => void, report: (error?: string) => void): Actions {
  function attempt(work: Promise<unknown>): void {
    report(undefined);
    work.catch((error: unknown) => report(messageOf(error)));
  }
  async function fork({ id, text }: MessageEntry): Promise<void> {
    const branch = await session.fork({ id: randomId().slice(0, 16), message: id, history: 'exact' });
    drafts.set(branch.id, text);
    navigate(branch.id);
  }
  return {
    showRequest,
    interrupt: () => attempt(session.interrupt()),
    withdraw: (id) => attempt(session.withdraw({ id })),
    decide: (decision) => attempt(session.decide(decision)),
    rate: (message, rating) => attempt(session.feedback({ message, rating })),
    fork: (message) => attempt(fork(message)),
  };
}
