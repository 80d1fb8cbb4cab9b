import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { RebuiltRequest } from '../../../client/operations/shapes.js';
import type { Session } from '../../../client/session.js';
import { pretty } from '../../../client/view/format.js';
import { messageOf } from '../../../schema/text.js';
import { Button } from './button.js';
import { Switch } from './switch.js';

const FORMS = ['wire', 'neutral'] as const;

type Props = { session: Session; seq: number; onClose(): void };

export function RequestDialog({ session, seq, onClose }: Props): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [form, setForm] = useState<(typeof FORMS)[number]>('wire');
  const [{ rebuilt, error }, setResult] = useState<{ rebuilt?: RebuiltRequest; error?: string }>({});
  useEffect(() => {
    dialog.current?.showModal();
    session.request(seq).then(
      (rebuilt) => setResult({ rebuilt }),
      (failure: unknown) => setResult({ error: messageOf(failure) }),
    );
  }, [session, seq]);

  return (
    <dialog ref={dialog} aria-labelledby="request-title" onClose={onClose}>
      <header>
        <div className="heading">
          <h2 id="request-title">The request behind reply #{seq}</h2>
          {rebuilt?.matches && <p>Matches the logged hash {rebuilt.hash.slice(0, 12)}</p>}
          {rebuilt?.matches === false && <div role="alert">This is not what was sent: the logged hash differs.</div>}
        </div>
        {rebuilt?.wire !== undefined && <Switch label="Form" options={FORMS} value={form} onChange={setForm} />}
        <Button label="Close" onClick={() => dialog.current?.close()} />
      </header>
      {error && <p role="alert">{error}</p>}
      {rebuilt && <pre>{pretty(form === 'wire' ? (rebuilt.wire ?? rebuilt.request) : rebuilt.request)}</pre>}
    </dialog>
  );
}
