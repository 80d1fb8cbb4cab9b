import { memo, type ReactNode } from 'react';
import { excerptOf, pretty, requestLine, shorten, timeOf } from '../../../client/view/format.js';
import { hasFailed, isOpen, type Row } from '../../../client/view/rows.js';
import type { CallEntry, MessageEntry, NoticeEntry, ReplyEntry, ViewMode } from '../../../client/view/types.js';
import { toHtml } from '../../../markdown/to-html.js';
import type { PayloadInput } from '../../../session/signals.js';
import { Button } from './button.js';
import { SessionLink } from './navigation.js';

type Rating = NonNullable<ReplyEntry['rating']>;

/** What a reader can do from the transcript. The page reports any failure. */
export interface Actions {
  showRequest(seq: number): void;
  fork(message: MessageEntry): void;
  rate(message: string, rating: Rating): void;
  withdraw(id: string): void;
  decide(decision: PayloadInput<'approval'>): void;
  interrupt(): void;
}

interface Props<Kind extends Row> {
  row: Kind;
  mode: ViewMode;
  actions: Actions;
}

export const RowView = memo(function RowView({ row, isOut, ...rest }: Props<Row> & { isOut: boolean }): ReactNode {
  const kind = row.kind === 'message' && row.from ? 'data' : row.kind;
  return (
    <article className={`row ${kind}${isOut ? ' evicted' : ''}`}>
      {row.kind === 'message' && <Message row={row} {...rest} />}
      {row.kind === 'reply' && <Reply row={row} {...rest} />}
      {row.kind === 'call' && <Call row={row} {...rest} />}
      {row.kind === 'notice' && <Notice row={row} {...rest} />}
      {row.kind === 'tally' && (
        <p>
          <span className={`dot ${row.isOpen ? 'executing' : 'idle'}`} />
          {row.text}
        </p>
      )}
    </article>
  );
});

function Message({ row, mode, actions }: Props<MessageEntry>): ReactNode {
  const { id, text, from, at, attachments = [], bounced, imported } = row;
  const files = attachments.map(({ name, mediaType }) => `Attached: ${name ?? mediaType}`);
  return (
    <>
      {from && <p className="sender">From {from}</p>}
      {text && <p className="bubble">{from && mode !== 'debug' ? excerptOf(text) : text}</p>}
      <footer>
        {bounced && <span className="error">Bounced back: the model does not see this message</span>}
        {[...files, mode !== 'basic' && timeOf(at), mode === 'debug' && id].filter(Boolean).join(' · ')}
        {!from && !imported && <Button label="Fork from here" className="quiet" onClick={() => actions.fork(row)} />}
      </footer>
    </>
  );
}

function Reply({ row, mode, actions }: Props<ReplyEntry>): ReactNode {
  const { text, reasoning, at, seq, request, answers, rating } = row;
  return (
    <>
      <ReplyText text={text} reasoning={reasoning} mode={mode} />
      <footer>
        {mode !== 'basic' && timeOf(at)}
        {mode === 'debug' && request && ` · #${seq} · ${requestLine(request)}`}
        {request && <Button label="Request" className="quiet" onClick={() => actions.showRequest(seq)} />}
        {answers && <Ratings rating={rating} onRate={(value) => actions.rate(answers, value)} />}
      </footer>
    </>
  );
}

function Ratings({ rating, onRate }: { rating?: Rating; onRate(rating: Rating): void }): ReactNode {
  return (
    <>
      <Button label="Helpful" className="quiet" aria-pressed={rating === 'up'} onClick={() => onRate('up')} />
      <Button label="Not helpful" className="quiet" aria-pressed={rating === 'down'} onClick={() => onRate('down')} />
    </>
  );
}

export function ReplyText({ text, reasoning, mode }: { text: string; reasoning?: string; mode: ViewMode }): ReactNode {
  // The chat preset escapes all HTML and vets every address.
  const html = toHtml(text, { preset: 'chat', idPrefix: 'md-' });
  return (
    <>
      {mode !== 'basic' && reasoning && <p className="reasoning">{reasoning}</p>}
      <div className="markdown" dangerouslySetInnerHTML={{ __html: html }} />
    </>
  );
}

function Call({ row, mode }: Props<CallEntry>): ReactNode {
  const { id, name, input, status, text } = row;
  const isDebug = mode === 'debug';
  return (
    <>
      <p>
        <span className={`dot ${isOpen(row) ? 'executing' : hasFailed(row) ? 'failed' : 'idle'}`} />
        <strong>{name}</strong>
        <code>{isDebug ? id : shorten(JSON.stringify(input), 160)}</code>
        <span className={hasFailed(row) ? 'error' : undefined}>{status}</span>
      </p>
      {isDebug && <pre>{pretty(input)}</pre>}
      {text && <pre>{isDebug ? text : excerptOf(text)}</pre>}
    </>
  );
}

function Notice({ row: { text, session, detail, isError }, mode }: Props<NoticeEntry>): ReactNode {
  if (detail) {
    return (
      <details open={mode === 'debug'}>
        <summary>{text}</summary>
        <pre>{detail}</pre>
      </details>
    );
  }
  return (
    <p className={isError ? 'error' : undefined}>
      {text} {session && <SessionLink session={session}>{session}</SessionLink>}
    </p>
  );
}
