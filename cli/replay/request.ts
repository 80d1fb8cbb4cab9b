import type { Servers } from '../../connections/settings.js';
import type { Definitions } from '../../replay/definitions.js';
import { FileSource } from '../../replay/file-source.js';
import { ServerSource } from '../../replay/server-source.js';
import { wireRequest } from '../../replay/wire.js';
import { jsonLine, type Streams, textLine } from '../output.js';
import type { Selection } from './selection.js';

/** Prints the body of one request. Returns whether it is the one that was sent. */
export async function printRequest(
  { files: [file, ...otherFiles], sessions: [named, ...otherSessions] }: Selection,
  options: Servers & { request?: string; json?: boolean },
  { stdout, stderr }: Streams,
  definitions?: Definitions,
): Promise<boolean> {
  const [, given = named, seq] = /^(?:(.+):)?(\d+)$/.exec(options.request ?? '') ?? [];
  if (!seq) throw new Error(`--request takes SEQ or SESSION:SEQ, not ${JSON.stringify(options.request)}.`);
  if (otherFiles.length + otherSessions.length > 0 || !(given ?? file)) {
    throw new Error('--request needs one session or one file, as in: perdure replay SESSION --request SEQ');
  }

  const source = file ? await FileSource.open(file) : await ServerSource.open(options);
  try {
    // The first session of an export is the root of its tree.
    const session = given ?? (await source.sessions())[0] ?? '';
    const { body, isNeutral, agrees } = await wireRequest(source, { session, seq: Number(seq) }, definitions);
    stdout.write(jsonLine(body, options.json ? undefined : 2));
    if (isNeutral)
      stderr.write(textLine('This is the neutral form. For the body, --app must have a provider that renders it.'));
    if (!agrees) stderr.write(textLine('This is not the request that was sent: its hash differs from the logged one.'));
    return agrees;
  } finally {
    await source.close();
  }
}
