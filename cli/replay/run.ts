import { type Logger, pino } from 'pino';
import type { Servers } from '../../connections/settings.js';
import { resolveProvider } from '../../providers/resolve.js';
import { type Checks, replayFile, replaySessions } from '../../replay/batch.js';
import type { Definitions } from '../../replay/definitions.js';
import type { WorkflowReplayer } from '../../replay/determinism.js';
import { ServerSource } from '../../replay/server-source.js';
import type { Variation } from '../../replay/what-if.js';
import type { App } from '../../schema/app.js';
import type { Streams } from '../output.js';
import { Printer } from './printer.js';
import { printRequest } from './request.js';
import { type Selection, selectionOf } from './selection.js';

export interface ReplayOptions extends Servers, Variation {
  all?: boolean;
  query?: string;
  app?: string;
  workflows?: string;
  only?: 'workflows' | 'requests';
  request?: string;
  whatIf?: boolean;
  concurrency?: number;
  json?: boolean;
}

/** Returns whether all that it replayed agrees. */
export async function runReplay(targets: string[], options: ReplayOptions, streams: Streams): Promise<boolean> {
  checkOptions(targets, options);
  const selection = selectionOf(targets);
  const log = pino({ level: 'warn', base: null }, streams.stderr);
  const definitions = options.app === undefined ? undefined : await openDefinitions(options.app, log);
  const { whatIf, only, model, instructions, turns, concurrency } = options;
  const checks: Checks = { definitions, concurrency, requests: only !== 'workflows' };
  try {
    if (options.request !== undefined) return await printRequest(selection, options, streams, definitions);
    if (model !== undefined && !definitions?.providerNamed(model)) resolveProvider(model);
    if (whatIf) checks.whatIf = { model, instructions, turns };
    else if (only !== 'requests') checks.workflows = await openReplayer(options.workflows, log, definitions?.app);

    const printer = new Printer(streams, { json: options.json, workflows: checks.workflows !== undefined });
    if (targets.length === 0 || selection.sessions.length > 0) await replayLive(selection, options, checks, printer);
    for (const file of selection.files) for await (const report of replayFile(file, checks)) printer.add(report);
    return printer.finish();
  } finally {
    await Promise.all([checks.workflows?.close(), definitions?.close()]);
  }
}

function checkOptions(targets: string[], { all, query, whatIf, turns, only, workflows }: ReplayOptions): void {
  const isBatch = all || query !== undefined;
  if (isBatch && targets.length > 0)
    throw new Error('Name sessions and files, or give --all or --query, but not both.');
  if (whatIf && !isBatch && targets.length === 0) {
    const remedy = 'name them, or give --query or --all';
    throw new Error(`A rerun calls the model for every turn, so say which sessions: ${remedy}.`);
  }
  if (turns !== undefined && !whatIf)
    throw new Error('--turns limits a rerun. Add --what-if, --model or --instructions.');
  if (only === 'requests' && workflows)
    throw new Error('--workflows checks histories, which --only requests leaves out.');
}

async function openDefinitions(file: string, log: Logger): Promise<Definitions> {
  const { loadApp } = await import('../../workers/load-app.js');
  const { Definitions } = await import('../../replay/definitions.js');
  return new Definitions(await loadApp(file), log);
}

/** Loaded on demand: the worker's native module is slow to start, and only this check needs it. */
async function openReplayer(workflows: string | undefined, log: Logger, app?: App): Promise<WorkflowReplayer> {
  const { installTemporalRuntime } = await import('../../workers/logging.js');
  const { WorkflowReplayer } = await import('../../replay/determinism.js');
  const { workflowCode } = await import('../../replay/workflow-code.js');
  const { dataConverterOf } = await import('../../workers/codec.js');
  // The SDK would log each divergence that is about to be reported.
  installTemporalRuntime(log.child({}, { level: 'silent' }));
  return new WorkflowReplayer({ workflowBundle: await workflowCode(workflows), dataConverter: dataConverterOf(app) });
}

async function replayLive(named: Selection, options: ReplayOptions, checks: Checks, printer: Printer): Promise<void> {
  const { query } = options;
  const source = await ServerSource.open(options);
  try {
    if (checks.workflows || query !== undefined) await source.reachTemporal();
    let { sessions } = named;
    if (sessions.length === 0) sessions = await (query === undefined ? source.sessions() : source.matching(query));
    if (named.files.length === 0) printer.expected = sessions.length;
    for await (const report of replaySessions(source, sessions, checks)) printer.add(report);
  } finally {
    await source.close();
  }
}
