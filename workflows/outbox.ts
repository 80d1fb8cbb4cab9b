import { condition, getExternalWorkflowHandle, log, startChild, workflowInfo } from '@temporalio/workflow';
import { WORKFLOW_ID_PREFIX, WORKFLOW_TYPE } from '../schema/constants.js';
import type { OutboxEntry, OutboxPage } from '../schema/control.js';
import { activities } from './activities.js';
import type { LogCursor } from './cursor.js';

/**
 * What the log says that related sessions should be told. Activities report it in pages, which may overlap. Each entry
 * is harmless to repeat. An outcome for a caller is not, so activities send those themselves.
 */
export class Outbox {
  private pages: OutboxPage[] = [];
  private childFailed = false;

  constructor(
    private readonly cursor: LogCursor,
    private sentThrough: number | undefined,
  ) {}

  /** The seq up to which entries have been sent. Undefined until a workflow's first page is done. */
  get sent(): number | undefined {
    return this.sentThrough;
  }

  get isEmpty(): boolean {
    return this.pages.length === 0;
  }

  /** Whether the workflow of a child that was started from here has failed, since that was last cleared. */
  get hasChildFailure(): boolean {
    return this.childFailed;
  }

  clearChildFailure(): void {
    this.childFailed = false;
  }

  add(page: OutboxPage): void {
    this.pages.push(page);
  }

  /** The log will use the seqs after this one again, for other events. */
  rewind(seq: number): void {
    if (this.sentThrough !== undefined) this.sentThrough = Math.min(this.sentThrough, seq);
  }

  /** Sends each entry once, in the order of the log. */
  async keepSending(): Promise<never> {
    for (;;) {
      await condition(() => !this.isEmpty);
      for (const { dispatches: entries, through, more } of this.pages) {
        const sent = this.sentThrough ?? 0;
        for (const entry of entries) if (entry.seq > sent) await this.send(entry);
        const needsNextPage = more && through >= sent;
        if (needsNextPage) this.cursor.markStale();
        this.sentThrough = Math.max(through, sent);
      }
      this.pages = [];
    }
  }

  private async send(entry: OutboxEntry): Promise<void> {
    switch (entry.kind) {
      case 'reply':
        for (const { workflowId, signal } of entry.to) {
          await getExternalWorkflowHandle(workflowId)
            .signal(signal, entry.outcome)
            .catch(() => log.warn('No running workflow took this outcome. It stays in the log.', { to: workflowId }));
        }
        return;
      case 'spawn':
        return this.spawn(entry.session, entry.summary);
      case 'wake':
        // A workflow cannot signal-with-start, and these may have completed.
        return activities({ summary: 'Wake related sessions' }).wake(entry.sessions);
      default:
        entry satisfies never;
    }
  }

  /** A child is abandoned, not owned, so that each side can continue as new while the other works. */
  private async spawn(session: string, summary: string): Promise<void> {
    const noteFailure = (): void => {
      this.childFailed = true;
    };
    await startChild(WORKFLOW_TYPE, {
      workflowId: WORKFLOW_ID_PREFIX + session,
      taskQueue: workflowInfo().taskQueue,
      parentClosePolicy: 'ABANDON',
      cancellationType: 'ABANDON',
      staticSummary: `Sub-agent ${summary}`,
    }).then((child) => void child.result().catch(noteFailure), noteFailure);
  }
}
