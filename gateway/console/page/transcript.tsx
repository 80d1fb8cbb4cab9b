import { Fragment, type ReactNode, useLayoutEffect, useRef, useState } from 'react';
import { isAddressable } from '../../../client/view/fold-entries.js';
import { excerptOf, pretty, timeOf } from '../../../client/view/format.js';
import { isEvicted, type Row, rowsOf } from '../../../client/view/rows.js';
import type { Approval, View, ViewMode } from '../../../client/view/types.js';
import { Button } from './button.js';
import { SessionLink } from './navigation.js';
import { type Actions, ReplyText, RowView } from './row.js';

const PAGE = 100;
const MAX_WAITING = 20;

/** Shows the end of the log and follows it. Once the reader scrolls back, what is on the page stays where it is. */
export function Transcript({ view, mode, actions }: { view: View; mode: ViewMode; actions: Actions }): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [from, setFrom] = useState<number>();
  const isFollowing = from === undefined;
  const { rows, hasEarlier } = windowOf(view, mode, from);
  const first = rows[0]?.seq ?? 0;
  const horizon = rows.findLast((row) => isEvicted(view, row));
  const unseen = view.waiting.length - MAX_WAITING;

  useLayoutEffect(() => {
    if (isFollowing) scroller.current?.scrollTo({ top: scroller.current.scrollHeight });
  });

  function onScroll({ scrollHeight, scrollTop, clientHeight }: HTMLElement): void {
    setFrom(scrollHeight - scrollTop - clientHeight < 40 ? undefined : (from ?? first));
  }

  function showEarlier(): void {
    // The browser holds the reader's place as rows are added above, except at the very top.
    scroller.current?.scrollBy({ top: 1 });
    setFrom(windowOf({ ...view, entries: view.entries.filter(({ seq }) => seq < first) }, mode).rows[0]?.seq);
  }

  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div className="transcript" ref={scroller} tabIndex={0} onScroll={(event) => onScroll(event.currentTarget)}>
      {hasEarlier && <Button label="Show earlier" className="earlier" onClick={showEarlier} />}
      <div role="log" aria-label="Transcript">
        {rows.map((row) => (
          <Fragment key={row.key}>
            <RowView row={row} mode={mode} isOut={isEvicted(view, row)} actions={actions} />
            {row === horizon && <p className="horizon">Above this line: no longer in the model's context</p>}
          </Fragment>
        ))}
      </div>
      {view.draft && (
        <article className="row reply draft" aria-busy="true">
          <ReplyText text={view.draft.text} reasoning={view.draft.reasoning} mode={mode} />
        </article>
      )}
      {view.approvals.map((approval) => (
        <ApprovalCard key={approval.call} approval={approval} actions={actions} />
      ))}
      {unseen > 0 && <p className="row notice">{unseen} more waiting</p>}
      {view.waiting.slice(-MAX_WAITING).map(({ id, text, from }) => (
        <article key={id} className="row message waiting">
          <p className="bubble">{excerptOf(text)}</p>
          <footer>
            Waiting{from && `, from ${from}`}
            {isAddressable(id) && <Button label="Withdraw" className="quiet" onClick={() => actions.withdraw(id)} />}
          </footer>
        </article>
      ))}
      {!isFollowing && <Button label="Jump to latest" className="latest" onClick={() => setFrom(undefined)} />}
    </div>
  );
}

/** The last page of rows, or all from the seq `from` on if that is more. It never splits the rows of one event. */
function windowOf(view: View, mode: ViewMode, from = view.seq): { rows: Row[]; hasEarlier: boolean } {
  const rows: Row[] = [];
  for (const row of rowsOf(view, mode)) {
    const isFull = rows.length >= PAGE && row.seq < from && row.seq !== rows.at(-1)?.seq;
    if (isFull) return { rows: rows.reverse(), hasEarlier: true };
    rows.push(row);
  }
  return { rows: rows.reverse(), hasEarlier: false };
}

function ApprovalCard({ approval, actions }: { approval: Approval; actions: Actions }): ReactNode {
  const { call, name, input, session, deadline, repeat = 0 } = approval;
  const [reason, setReason] = useState('');
  const decide = (approve: boolean): void =>
    actions.decide({ call, repeat, approve, reason: reason.trim() || undefined });
  return (
    <section className="row approval" aria-label={`Approval of ${name}`}>
      <p aria-live="polite">
        Run <strong>{name}</strong>
        {session && (
          <>
            {' for '}
            <SessionLink session={session}>{session}</SessionLink>
          </>
        )}
        ?{deadline && ` Decide by ${timeOf(deadline)}.`}
      </p>
      <pre>{pretty(input)}</pre>
      <div>
        <input
          aria-label="Reason"
          placeholder="Reason (optional)"
          maxLength={2000}
          value={reason}
          onChange={(event) => setReason(event.target.value)}
        />
        <Button label="Refuse" onClick={() => decide(false)} />
        <Button label="Approve" className="primary" onClick={() => decide(true)} />
      </div>
    </section>
  );
}
