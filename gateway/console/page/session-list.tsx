import { type ReactNode, useEffect, useState } from 'react';
import { stateName } from '../../../client/view/format.js';
import { CHILD_SEPARATOR } from '../../../schema/constants.js';
import type { SessionSummary } from '../../../store/sessions.js';
import { Button } from './button.js';
import type { Gateway } from './gateway.js';
import { SessionLink } from './navigation.js';
import { signOut } from './sign-in.js';

const PAGE = 50;
const REFRESH_MS = 3000;

/** The newest sessions, with the sub-agents of the open one beneath it. */
export function SessionList({ gateway, current }: { gateway: Gateway; current?: string }): ReactNode {
  const [pages, setPages] = useState(1);
  const [{ sessions, hasMore }, setListing] = useState<Listing>({ sessions: [], hasMore: false });
  useEffect(() => {
    let isCurrent = true;
    let timer: ReturnType<typeof setTimeout>;
    async function refresh(): Promise<void> {
      // The session's own header reports a lost connection. The list just stays as it was.
      const listing = document.hidden ? undefined : await list(gateway, pages, current).catch(() => undefined);
      if (!isCurrent) return;
      if (listing) setListing(listing);
      timer = setTimeout(refresh, REFRESH_MS);
    }
    void refresh();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [gateway, pages, current]);

  return (
    <nav className="sessions" aria-label="Sessions">
      <header>
        <span className="brand">Perdure</span>
        <SessionLink className="button">New session</SessionLink>
      </header>
      <div className="tree">
        <Branch sessions={sessions} />
        {hasMore && <Button label="Older sessions" className="quiet" onClick={() => setPages(pages + 1)} />}
      </div>
      <footer>
        <span>{gateway.owner}</span>
        {gateway.hasToken && <Button label="Sign out" className="quiet" onClick={signOut} />}
      </footer>
    </nav>
  );
}

interface Listing {
  sessions: SessionSummary[];
  hasMore: boolean;
}

async function list({ client }: Gateway, pages: number, current: string | undefined): Promise<Listing> {
  const sessions: SessionSummary[] = [];
  for (let page = 0; page < pages && sessions.length === page * PAGE; page++) {
    sessions.push(...(await client.sessions({ limit: PAGE, before: sessions.at(-1)?.id })));
  }
  const hasMore = sessions.length === pages * PAGE;
  const rootId = current?.split(CHILD_SEPARATOR)[0];
  if (rootId) {
    const root = client.session(rootId);
    try {
      if (!sessions.some(({ id }) => id === rootId)) sessions.push(await root.describe());
      sessions.push(...(await root.relatives('descendants')));
    } catch {
      // The address may name a session that does not exist yet.
    }
  }
  return { sessions, hasMore };
}

function Branch({ sessions, parent }: { sessions: SessionSummary[]; parent?: string }): ReactNode {
  const level = sessions.filter((session) => session.parent === parent);
  if (level.length === 0) return null;
  return (
    <ul>
      {level.map(({ id, title, agent, state, forkOf, updatedAt }) => (
        <li key={id}>
          <SessionLink session={id}>
            <span className={`dot ${state}`} />
            <span className="name">{title ?? id.split(CHILD_SEPARATOR).at(-1)}</span>
            <small>
              {[agent, forkOf && 'fork', state === 'idle' ? dayOrTime(updatedAt) : stateName(state)]
                .filter(Boolean)
                .join(' · ')}
            </small>
          </SessionLink>
          <Branch sessions={sessions} parent={id} />
        </li>
      ))}
    </ul>
  );
}

function dayOrTime(at: string): string {
  const date = new Date(at);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(undefined, isToday ? { timeStyle: 'short' } : { dateStyle: 'medium' });
}
