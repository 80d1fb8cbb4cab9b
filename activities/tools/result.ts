import { inspect } from 'node:util';
import { cutOutput } from '../../context/output.js';
import { LIMITS } from '../../schema/constants.js';
import type { EventData } from '../../schema/events.js';
import { cleanText, fieldsOf } from '../../schema/json.js';
import type { Attachment } from '../../schema/model.js';
import type { OpenCall } from '../../schema/state.js';
import { headOf, messageOf } from '../../schema/text.js';
import { FILES, type OutputWithFiles, type Tool, type ToolFile } from '../../schema/tool.js';
import { finishCall, openCall, type Result } from '../../session/moves/turn.js';
import { asAttachable, putBlob } from '../../store/blobs.js';
import type { Journal } from '../../store/journal.js';
import type { Attempt } from '../attempt.js';
import { tryHook } from '../hooks.js';

const LARGEST_OUTPUT = 64 * 1024 * 1024;
const WITHHELD = 'The call ran, but its result is withheld: the check on it failed.';

/** A call that may run, with its parsed input. */
export interface Cleared {
  call: OpenCall;
  tool: Tool;
  input: unknown;
}

export interface Output {
  status: Result['status'];
  text: string;
  files: ToolFile[];
  hookFailure?: EventData<'hook.failed'>;
}

/** What a tool returned or threw, as text and files, after the hook has seen it. */
export async function resultOf(
  attempt: Attempt,
  { call, input }: Cleared,
  status: Result['status'],
  value: unknown,
): Promise<Output> {
  const output = { status, ...contentOf(value) };
  const { afterTool } = attempt.agent?.hooks ?? {};
  if (!afterTool) return output;
  const seen = { id: call.id, name: call.name, input, status, text: output.text };
  const tried = await tryHook(attempt, 'afterTool', (context) => afterTool(seen, context));
  if ('failure' in tried) return { status, text: WITHHELD, files: [], hookFailure: tried.failure };
  return typeof tried.verdict?.text === 'string' ? { ...output, text: tried.verdict.text } : output;
}

function contentOf(value: unknown): Pick<Output, 'text' | 'files'> {
  if (!fieldsOf(value)[FILES]) return { text: textOf(value), files: [] };
  const { text, [FILES]: offered } = value as OutputWithFiles;
  const notes = offered.length > LIMITS.attachments ? [`[Only the first ${LIMITS.attachments} files are shown.]`] : [];
  const files = offered.slice(0, LIMITS.attachments).flatMap((file) => {
    try {
      return asAttachable(file);
    } catch (error) {
      notes.push(`[A file is not shown: ${messageOf(error)}]`);
      return [];
    }
  });
  return { text: [text, ...notes].join('\n'), files };
}

/** The call has had its effect, so a value that JSON cannot hold is shown in another way, not turned into an error. */
function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  try {
    return JSON.stringify(value) ?? '';
  } catch {
    return inspect(value, { depth: 8 });
  }
}

/** Cuts long output, once, and keeps the whole of it where any worker can page through it. */
export async function recordResult(
  journal: Journal,
  { call, tool }: Cleared,
  { status, text, files, hookFailure }: Output,
): Promise<void> {
  if (!openCall(journal, call.id)) return;
  if (hookFailure) journal.append('hook.failed', hookFailure);
  const { session, state } = journal;
  const holder = { owner: state.owner, session };
  const whole = cleanText(headOf(text, LARGEST_OUTPUT));
  const cut = cutOutput(whole, call.id, tool.output);
  const blob =
    cut === undefined
      ? undefined
      : await putBlob(await journal.transaction(), holder, { data: Buffer.from(whole), mediaType: 'text/plain' });
  const attachments: Attachment[] = [];
  for (const file of files) attachments.push(await putBlob(await journal.transaction(), holder, file));
  finishCall(journal, call.id, {
    status,
    text: cut ?? whole,
    blob: blob?.id,
    attachments: files.length > 0 ? attachments : undefined,
  });
}
