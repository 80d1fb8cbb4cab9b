import { type ReactNode, useEffect, useState } from 'react';
import { messageOf } from '../../../schema/text.js';
import { type Gateway, openGateway } from './gateway.js';

const TOKEN = 'perdure.token';

export function signOut(): void {
  sessionStorage.removeItem(TOKEN);
  location.assign(location.pathname);
}

/** Shows its children once the gateway lets us in. The token is kept for this tab only. */
export function SignIn({ children }: { children(gateway: Gateway): ReactNode }): ReactNode {
  const [result, setResult] = useState<{ gateway?: Gateway; error?: string }>();

  async function enter(token: string | undefined): Promise<void> {
    try {
      const gateway = await openGateway(token);
      if (gateway && token) sessionStorage.setItem(TOKEN, token);
      setResult({ gateway, error: token && 'The gateway does not know this token.' });
    } catch (error) {
      setResult({ error: messageOf(error) });
    }
  }
  useEffect(() => void enter(sessionStorage.getItem(TOKEN) ?? undefined), []);

  if (!result) return null;
  if (result.gateway) return children(result.gateway);
  return (
    <main className="sign-in">
      <form action={(form) => enter(String(form.get('token')).trim() || undefined)}>
        <h1 className="brand">Perdure</h1>
        <label htmlFor="token">Access token</label>
        {/* biome-ignore lint/a11y/noAutofocus: it is the only field of the page */}
        <input id="token" name="token" type="password" autoComplete="current-password" autoFocus />
        {result.error && <p role="alert">{result.error}</p>}
        <button type="submit" className="primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
