import { sum } from '../context/tokens.js';
import { resolveProvider } from '../providers/resolve.js';
import type { EventData } from '../schema/events.js';
import type { ModelRequest, Provider } from '../schema/model.js';
import { messageOf } from '../schema/text.js';
import { framingOf } from './app-check.js';
import type { Definitions } from './definitions.js';
import { diffOf, type Finding, findingOf } from './finding.js';
import { type RecordedTurn, recordedTurns, signatureOf } from './recorded-turns.js';
import { type Rerun, rerun } from './rerun.js';
import { renderContextOf, type Source } from './source.js';

/** What to change. Each stands above the app's definitions, which stand above what was recorded. */
export interface Variation {
  model?: string;
  instructions?: string;
  /** The most turns of a session to rerun, from its first. */
  turns?: number;
}

interface Tokens {
  input: number;
  output: number;
}

export interface TurnComparison {
  seq: number;
  sameAnswer: boolean;
  sameCalls: boolean;
  recorded: Tokens;
  rerun: Tokens;
}

export interface WhatIf {
  requests: number;
  turns: TurnComparison[];
  findings: Finding[];
}

/** Each turn starts from the recorded conversation, so that one difference does not spill into the turns after it. */
export async function whatIf(
  source: Source,
  session: string,
  variation: Variation,
  definitions?: Definitions,
): Promise<WhatIf> {
  const report: WhatIf = { requests: 0, turns: [], findings: [] };
  let seq: number | undefined;
  try {
    for await (const turn of recordedTurns(source, session)) {
      if (report.turns.length === variation.turns) break;
      seq = turn.seq;
      const { request, provider } = await vary(session, turn, variation, definitions);
      const again = await rerun(turn, request, provider, renderContextOf(source, session, turn.state.owner));
      compare(turn, again, report);
    }
  } catch (error) {
    report.findings.push({ seq, ...findingOf(error) });
  }
  return report;
}

async function vary(
  session: string,
  { request, state }: RecordedTurn,
  { model, instructions }: Variation,
  definitions?: Definitions,
): Promise<{ request: ModelRequest; provider: Provider }> {
  const framing = framingOf((await definitions?.setupAt(session, state)) ?? request);
  const id = model ?? framing.model;
  const provider = definitions?.providerNamed(id, state.agent) ?? providerOf(id);
  return {
    request: { ...request, ...framing, model: provider.id, instructions: instructions ?? framing.instructions },
    provider,
  };
}

function providerOf(id: string): Provider {
  try {
    return resolveProvider(id);
  } catch (error) {
    throw new Error(`${messageOf(error)} Name one with --model, or give the app that defines it with --app.`);
  }
}

type Replies = EventData<'model.replied'>[];

const answerOf = (replies: Replies): string => replies.at(-1)?.text ?? '';
const callsOf = (replies: Replies): string => replies.flatMap(({ calls }) => calls.map(signatureOf)).join('\n');
const tokensOf = (replies: Replies): Tokens => ({
  input: sum(replies, ({ usage }) => usage.input),
  output: sum(replies, ({ usage }) => usage.output),
});

function compare({ seq, replies: before }: RecordedTurn, { replies, stopped }: Rerun, report: WhatIf): void {
  const calls = diffOf('calls', callsOf(before), callsOf(replies));
  const answer = stopped ? '' : diffOf('answer', answerOf(before), answerOf(replies));
  const [recorded, rerun] = [tokensOf(before), tokensOf(replies)];
  report.requests += replies.length;
  report.turns.push({ seq, sameAnswer: !stopped && !answer, sameCalls: !calls, recorded, rerun });
  if (!calls && !answer && !stopped) return;

  const what =
    calls && answer ? 'The calls and the answer differ.' : calls ? 'The calls differ.' : 'The answer differs.';
  const tokens = `Tokens: ${recorded.input} → ${rerun.input} in, ${recorded.output} → ${rerun.output} out.`;
  report.findings.push({ check: 'what-if', seq, message: `${stopped ?? what} ${tokens}`, diff: calls + answer });
}
