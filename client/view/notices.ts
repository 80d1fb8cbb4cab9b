import { featureNotice } from '../../features/client.js';
import type { EventData, SessionEvent } from '../../schema/events.js';
import { pretty } from './format.js';
import type { NoticeEntry } from './types.js';

type Notice = Omit<NoticeEntry, 'kind' | 'key' | 'seq' | 'at'>;

const AFTER_FAILURE = {
  retry: 'trying again',
  shrink: 'trying again with less history',
  repair: 'trying again with a repaired request',
  fallback: 'trying the next model',
};

const failure = (text: string): Notice => ({ mode: 'basic', text, isError: true });
const by = (who: string | undefined): string => (who ? ` by ${who}` : '');

/** The line of the transcript, if any, for an event that is neither a message, a reply nor a call. */
export function noticeOf(event: SessionEvent): Notice | undefined {
  const { type, data } = event;
  switch (type) {
    case 'session.created': {
      const session = data.inherits?.stretches.at(-1)?.session;
      return session ? { mode: 'basic', text: 'Continues from', session } : undefined;
    }
    case 'session.refused':
      return failure(`The session could not start: ${data.error.message}`);
    case 'session.closed':
      return { mode: 'basic', text: 'Closed. The next message reopens the session.' };
    case 'signal.rejected':
      return { ...failure(`A "${data.signal}" signal was rejected: ${data.error.message}`), mode: 'verbose' };
    case 'message.settled':
      if (!data.error || !(data.undelivered || data.status === 'rejected')) return undefined;
      return failure(`Message ${data.id} was not delivered: ${data.error.message}`);
    case 'turn.ended':
      if (data.status === 'answered') return undefined;
      return data.error ? failure(`Failed: ${data.error.message}`) : { mode: 'basic', text: 'Interrupted' };
    case 'model.replied':
      if (data.stop === 'length') return { mode: 'basic', text: 'The reply was cut at the output limit.' };
      return data.stop === 'refusal' ? { mode: 'basic', text: 'The model declined to answer.' } : undefined;
    case 'model.failed':
      if (data.next === 'stop') return undefined;
      return { mode: 'basic', text: `${data.model} failed, ${AFTER_FAILURE[data.next]}: ${data.error.message}` };
    case 'model.waiting':
      return { mode: 'basic', text: `Waiting for ${data.model}, until ${data.until} at most: ${data.error.message}` };
    case 'model.switched':
      return { mode: 'verbose', text: `Trying ${data.model}` };
    case 'message.retried':
      return { mode: 'basic', text: `Running message ${data.id} again` };
    case 'approval.decided': {
      const verdict = `${data.approve ? 'Approved' : 'Refused'}${by(data.by)}`;
      return { mode: 'verbose', text: data.reason ? `${verdict}: ${data.reason}` : verdict };
    }
    case 'child.started':
      return { mode: 'verbose', text: 'Started sub-agent', session: data.session };
    case 'hook.failed':
      return { ...failure(`The ${data.hook} hook failed: ${data.error.message}`), mode: 'verbose' };
    case 'context.injected':
      return { mode: 'verbose', text: `Added ${data.as} from ${data.from}`, detail: data.text };
    case 'context.compacted':
      if (data.level === 2) return { mode: 'verbose', text: 'Older summaries were merged', detail: data.text };
      return { mode: 'basic', text: 'Earlier messages were summarised', detail: data.text };
    case 'context.cleared':
      return { mode: 'basic', text: 'The context was cleared' };
    case 'compaction.failed':
      return { ...failure(`Summarising failed: ${data.error.message}`), mode: 'verbose' };
    case 'epoch.started':
      return { mode: 'debug', text: `New context epoch (${data.reason})` };
    case 'agent.configured':
      return { mode: 'debug', text: `Agent ${data.agent} on ${data.model}`, detail: setupOf(data) };
    default: {
      const notice = featureNotice(event);
      return notice && { mode: 'verbose', ...notice };
    }
  }
}

function setupOf({ instructions, tools }: EventData<'agent.configured'>): string {
  const specs = tools.map(({ name, description, schema }) => `${name}: ${description}\n${pretty(schema)}`);
  return [instructions, ...specs].join('\n\n');
}
