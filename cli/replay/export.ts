import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Servers } from '../../connections/settings.js';
import { exportRecords } from '../../replay/export.js';
import { ServerSource } from '../../replay/server-source.js';
import { writeArchive } from '../../store/archive.js';
import { counted, jsonLine, type Streams, textLine } from '../output.js';

export interface ExportOptions extends Servers {
  out?: string;
  histories?: boolean;
  json?: boolean;
}

export async function runExport(session: string, options: ExportOptions, { stdout }: Streams): Promise<void> {
  // On Windows, what follows a colon would name a hidden stream of another file.
  const name = process.platform === 'win32' ? session.replace(':', '_') : session;
  const { out: file = `${name}.jsonl`, histories = true } = options;
  if (!existsSync(dirname(file))) throw new Error(`There is no folder ${dirname(file)}. Create it, or change --out.`);
  const source = await ServerSource.open(options);
  try {
    if (histories) await source.reachTemporal();
    const counts = await writeArchive(file, exportRecords(source, session, { histories }));
    const written = { file, sessions: counts.session, events: counts.event, blobs: counts.blob, runs: counts.run };
    const contents = Object.entries(counts).map(([kind, count]) => counted(count, kind));
    stdout.write(options.json ? jsonLine(written) : textLine(`Wrote ${file}: ${contents.join(', ')}.`));
  } finally {
    await source.close();
  }
}
