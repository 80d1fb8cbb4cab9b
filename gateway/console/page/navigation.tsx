import { type MouseEvent, type ReactNode, useSyncExternalStore } from 'react';

const addressOf = (session: string | undefined): string =>
  session === undefined ? location.pathname : `?${new URLSearchParams({ session })}`;

function subscribe(onChange: () => void): () => void {
  addEventListener('popstate', onChange);
  return () => removeEventListener('popstate', onChange);
}

/** The session that the address names. */
export function useSessionId(): string | undefined {
  return useSyncExternalStore(subscribe, () => new URLSearchParams(location.search).get('session') ?? undefined);
}

export function navigate(session: string | undefined): void {
  history.pushState(null, '', addressOf(session));
  dispatchEvent(new PopStateEvent('popstate'));
}

interface LinkProps {
  /** Without one, it leads to the page that starts a session. */
  session?: string;
  className?: string;
  children: ReactNode;
}

export function SessionLink({ session, className, children }: LinkProps): ReactNode {
  const isCurrent = useSessionId() === session;
  function follow(event: MouseEvent): void {
    if (event.metaKey || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    navigate(session);
  }
  return (
    <a href={addressOf(session)} className={className} aria-current={isCurrent ? 'page' : undefined} onClick={follow}>
      {children}
    </a>
  );
}
