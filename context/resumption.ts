import { type Draft, instruction, type Message, type Position } from '../schema/events.js';
import { previewOf } from '../schema/text.js';
import { type History, itemsAfter, openTurnOf } from './history.js';

const RETRY = 'retry';
const QUOTED_BYTES = 2000;

/**
 * A message that the model had begun to work on is not shown again when it is retried. If the conversation still ends
 * where its turn failed, the request is simply sent again. Otherwise this tells the model what to go back to.
 */
export function resumptionAdvice(history: History, through: Position): Draft[] {
  const turn = openTurnOf(history);
  const handled = turn.findLastIndex(
    ({ type, data }) => type === 'model.replied' || (type === 'context.injected' && data.from === RETRY),
  );
  return turn
    .slice(handled + 1)
    .flatMap(({ type, data }) => (type === 'message.delivered' && data.resumes !== undefined ? data : []))
    .filter(({ id }) => !endsInFailureOf(history, through, id))
    .map((message) => instruction(RETRY, adviceOn(message)));
}

function endsInFailureOf(history: History, through: Position, message: string): boolean {
  const last = itemsAfter(history, through).at(-1);
  if (!last || last.entry.role === 'assistant') return false;
  const ending = history.find(({ type, position }) => type === 'turn.ended' && position > last.position);
  return ending?.type === 'turn.ended' && ending.data.messages.includes(message);
}

function adviceOn({ from, text }: Message): string {
  // Untrusted text must not become part of an instruction.
  const which = from ? `the message from ${from}` : `the message ${JSON.stringify(previewOf(text, QUOTED_BYTES))}`;
  return (
    `Your work on ${which} was cut short by a failure. Go on from where it stopped, and answer it now. ` +
    'The calls that have results above have been made. Do not make them again.'
  );
}
