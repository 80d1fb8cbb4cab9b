import { type Command, Option } from 'commander';
import type { Session } from '../../client/session.js';
import { LIMITS } from '../../schema/constants.js';
import type { Outcome } from '../../schema/events.js';
import type { JsonObject } from '../../schema/json.js';
import type { Mode } from '../../schema/signals.js';
import type { PayloadInput } from '../../session/signals.js';
import { encoding, fraction, integer, jsonObject, repeatable } from '../arguments.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { readAttachment, readJsonObject, readText } from '../input.js';
import { EXIT, note, print, printJson, printResult } from '../output.js';

interface SendOptions extends ClientOptions {
  id?: string;
  mode?: Mode;
  attach?: string[];
  encoding?: string;
  metadata?: JsonObject;
  output?: string;
  refine?: string;
  refineLimit?: number;
  refineThreshold?: number;
  pin?: boolean;
  wait: boolean;
}

const MODES: Mode[] = ['next', 'followup', 'steer', 'interrupt', 'background'];
const POLL_MS = 2000;

export function register(program: Command): void {
  clientCommand(program, 'send <session> [text...]', 'send a message, or standard input, and print the answer')
    .option('--agent <name>', "a new session's agent (default: the app's first)")
    .option('--attach <file>', 'an image, PDF or text file; repeatable', repeatable)
    .option('--encoding <name>', 'of standard input and attached text, where it cannot be detected', encoding)
    .addOption(new Option('--mode <mode>', 'when it reaches the model (default: next)').choices(MODES))
    .option('--id <id>', "the message's id, which makes sending it again harmless")
    .option('--metadata <json>', "the caller's context, such as the open page", jsonObject)
    .option('--output <schema-file>', 'a JSON Schema that the answer must match')
    .option('--refine <prompt>', 'send this after each answer, until the answers converge')
    .option('--refine-limit <n>', 'the most answers to ask for (default: 10)', integer(1, 100))
    .option('--refine-threshold <share>', 'how alike two answers must be (default: 0.95)', fraction)
    .option('--pin', 'keep the message in view after compaction')
    .option('--no-wait', "print the message's id once it is logged")
    .action(send);
}

async function send(id: string, words: string[], options: SendOptions): Promise<void> {
  const message = await compose(words, options);
  const files = await Promise.all((options.attach ?? []).map((file) => readAttachment(file, options.encoding)));
  await withSession(id, options, async (session) => {
    const attachments = await Promise.all(files.map(async (file) => (await session.upload(file)).id));
    const sent = await session.send({ ...message, attachments: files.length > 0 ? attachments : undefined });
    // A background message wakes nothing, so its outcome may never come.
    if (!options.wait || options.mode === 'background') printResult(options, { id: sent }, sent);
    else report(await outcomeOf(session, sent), options);
  });
}

async function compose(words: string[], options: SendOptions): Promise<PayloadInput<'message'>> {
  const { id, mode, metadata, pin, attach = [], refineLimit: limit, refineThreshold: threshold } = options;
  const prompt = options.refine;
  if (prompt === undefined && (limit ?? threshold) !== undefined) {
    throw new Error('--refine-limit and --refine-threshold need --refine.');
  }
  if (attach.length > LIMITS.attachments) {
    throw new Error(`There are ${attach.length} attachments. The limit is ${LIMITS.attachments}.`);
  }
  const output = options.output === undefined ? undefined : await readJsonObject(options.output);
  const refine = prompt === undefined ? undefined : { prompt, limit, threshold };
  return { id, text: await textOf(words, options), mode, metadata, pin, output, refine };
}

async function textOf(words: string[], options: SendOptions): Promise<string> {
  const typed = words.join(' ');
  const isPiped = typed === '-' || (words.length === 0 && !process.stdin.isTTY);
  return isPiped ? (await readText('-', LIMITS.textBytes, options.encoding)).replace(/\n$/, '') : typed;
}

/** Says what the turn waits for, since the command would otherwise seem to hang. */
async function outcomeOf(session: Session, id: string): Promise<Outcome> {
  const told = new Set<string>();
  const tell = async (): Promise<void> => {
    const { approvals, outage } = await session.describe();
    if (outage && !told.has(outage.since)) {
      note(`Waiting for ${outage.model}, until ${outage.until} at most: ${outage.error.message}`);
      told.add(outage.since);
    }
    for (const { call, name, input } of approvals) {
      if (!told.has(call)) note(`${name} ${JSON.stringify(input)} waits for: perdure approve ${session.id} ${call}`);
      told.add(call);
    }
  };
  const timer = setInterval(() => tell().catch(() => {}), POLL_MS);
  return session.outcome(id).finally(() => clearInterval(timer));
}

function report(outcome: Outcome, { json }: SendOptions): void {
  const { status, text, output, error } = outcome;
  if (json) printJson(outcome);
  else if (output !== undefined) printJson(output, 2);
  else if (text) print(text);
  if (status === 'answered') return;
  note(`${status}: ${error?.message ?? 'the message got no answer.'}`);
  process.exitCode = status === 'failed' || status === 'rejected' ? EXIT.failed : EXIT.unanswered;
}
