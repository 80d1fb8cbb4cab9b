import { type KeyboardEvent, type ReactNode, useRef, useState } from 'react';
import type { Session } from '../../../client/session.js';
import { isBlank, messageOf, randomId } from '../../../schema/text.js';
import { Button } from './button.js';

/** Unsent text by session, so that looking at another session loses nothing. */
export const drafts = new Map<string, string>();

interface Props {
  draftKey: string;
  session: Session;
  onSent?(): void;
  /** Given while there is something to interrupt. */
  onInterrupt?(): void;
}

export function Composer({ draftKey, session, onSent, onInterrupt }: Props): ReactNode {
  const [text, setText] = useState(drafts.get(draftKey) ?? '');
  const [error, setError] = useState<string>();
  const [underway, setUnderway] = useState(0);
  const unsent = useRef<{ id: string; text: string }>(undefined);
  const sending = useRef(Promise.resolve());
  const isSending = underway > 0 && isBlank(text);

  function write(next: string): void {
    drafts.set(draftKey, next);
    setText(next);
  }

  function send(): void {
    if (isBlank(text)) return;
    // A send that seemed to fail may have arrived. Under the same id, a second try cannot double it.
    const message = unsent.current?.text === text ? unsent.current : { id: randomId().slice(0, 16), text };
    unsent.current = undefined;
    write('');
    setError(undefined);
    setUnderway((count) => count + 1);
    sending.current = sending.current
      .then(() => session.send(message))
      .then(onSent, (failure: unknown) => {
        unsent.current = message;
        write([text, drafts.get(draftKey)].filter(Boolean).join('\n'));
        setError(messageOf(failure));
      })
      .then(() => setUnderway((count) => count - 1));
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.nativeEvent.isComposing) return;
    if (event.key === 'Escape') onInterrupt?.();
    if (event.key !== 'Enter' || event.shiftKey) return;
    event.preventDefault();
    send();
  }

  return (
    <div className="composer">
      {error && <p role="alert">{error}</p>}
      <div className="box">
        <textarea
          id="message"
          aria-label="Message"
          placeholder="Write a message"
          title="Enter sends. Shift+Enter adds a line."
          // biome-ignore lint/a11y/noAutofocus: writing is what a session is opened for
          autoFocus
          rows={1}
          value={text}
          onChange={(event) => write(event.target.value)}
          onKeyDown={onKeyDown}
        />
        {onInterrupt && <Button label="Interrupt" title="Escape" onClick={onInterrupt} />}
        <Button label={isSending ? 'Sending…' : 'Send'} className="primary" disabled={isBlank(text)} onClick={send} />
      </div>
    </div>
  );
}
