import type { Notes } from '../schema/control.js';
import type { Draft } from '../schema/events.js';
import { seqOf } from '../schema/state.js';
import { previewOf, scrubbedPreviewOf } from '../schema/text.js';
import { readEvents } from '../store/events.js';
import type { Attempt } from './attempt.js';

// What the Temporal UI shows of the log. With previews off, it is names and codes only.

/** How far back an idle session looks for the end of its last turn, past maintenance and the like. */
const LOOKBACK = 50;
const FAILURE_BYTES = 400;
const LISTED = 10;

export interface Description {
  notes?: Notes;
  /** A call's tool and the start of its input, as Markdown. */
  summaryOf(call: { id: string; name: string }): string;
}

export async function describe(attempt: Attempt): Promise<Description> {
  const { turn, family } = attempt.state;
  const events = await eventsToShow(attempt);
  const calls = events.flatMap((event) => (event.type === 'model.replied' ? event.data.calls : []));
  const summaryOf: Description['summaryOf'] = ({ id, name }) => {
    const input = scrubbedPreviewOf(JSON.stringify(calls.find((call) => call.id === id)?.input ?? {}));
    return input === '{}' ? name : `${name} \`${input.replaceAll('`', ' ')}\``;
  };

  const opener = events.find((event) => event.type === 'message.delivered');
  const held = [
    ...(turn?.round ?? []).filter(({ hold }) => hold === 'approval').map((call) => [call.id, summaryOf(call)]),
    ...family.approvals.map(({ call, session }) => [call, `a call of \`${session}\``]),
  ];
  const notes: Notes = {
    message: opener ? scrubbedPreviewOf(opener.data.text) : attempt.preview,
    failure: failureOf(attempt, events),
    held: held.length > 0 ? Object.fromEntries(held.slice(0, LISTED)) : undefined,
    children: family.tasks.length > 0 ? family.tasks.slice(0, LISTED).map(({ session }) => session) : undefined,
  };
  return { summaryOf, notes: Object.values(notes).some(Boolean) ? notes : undefined };
}

/** A plain turn has ended in this attempt, and so costs no query. */
async function eventsToShow({
  runtime: { db, windows },
  session,
  state,
  showsPreviews,
  ending,
}: Attempt): Promise<readonly Draft[]> {
  const { turn, seq } = state;
  if (turn)
    return showsPreviews ? windows.events(session, state, [seqOf(state, turn.start), turn.reply].filter(Boolean)) : [];
  return ending ? [ending] : readEvents(db, session, { after: seq - LOOKBACK, types: ['turn.ended'] });
}

function failureOf({ showsPreviews }: Attempt, events: readonly Draft[]): string | undefined {
  const error = events.filter((event) => event.type === 'turn.ended').at(-1)?.data.error;
  // A provider that refuses a request may quote it.
  return error && (showsPreviews ? `${error.code}: ${previewOf(error.message, FAILURE_BYTES)}` : error.code);
}
