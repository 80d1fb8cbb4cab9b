import type { StreamItem } from '../../client/transport.js';
import { noticeOf } from '../../client/view/notices.js';
import type { SessionEvent } from '../../schema/events.js';
import { previewOf } from '../../schema/text.js';
import { print, write } from '../output.js';

const PREVIEW_BYTES = 200;

/** Prints a session's stream as it comes, never taking anything back. */
export class Narrator {
  /** What has been printed of the reply in progress. */
  private streamed = '';
  private lastReply = 0;

  show(item: StreamItem): void {
    if ('seq' in item) this.showEvent(item);
    else if (item.type === 'reset') this.endLine();
    else if (item.type === 'delta' && item.data.kind === 'text' && item.data.after >= this.lastReply) {
      this.streamed += item.data.text;
      write(item.data.text);
    }
  }

  private showEvent(event: SessionEvent): void {
    if (event.type === 'model.replied') {
      const { text, calls } = event.data;
      // Deltas can be lost. The logged reply is what counts.
      if (!text.startsWith(this.streamed)) this.endLine();
      write(text.slice(this.streamed.length));
      this.streamed = text;
      this.lastReply = event.seq;
      this.endLine();
      for (const { name, input } of calls) this.aside(`→ ${name} ${JSON.stringify(input)}`);
    } else if (event.type === 'tool.finished') {
      const { name, status, text } = event.data;
      this.aside(`← ${name}${status === 'ok' ? '' : ` (${status})`}: ${text}`);
    }
    const notice = noticeOf(event);
    if (notice?.mode !== 'basic') return;
    this.endLine();
    print(`[${[notice.text, notice.session].filter(Boolean).join(' ')}]`);
  }

  private aside(text: string): void {
    this.endLine();
    print(`  ${previewOf(text, PREVIEW_BYTES)}`);
  }

  private endLine(): void {
    if (this.streamed && !this.streamed.endsWith('\n')) write('\n');
    this.streamed = '';
  }
}
