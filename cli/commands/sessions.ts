import type { Command } from 'commander';
import type { Client } from '../../client/client.js';
import type { SessionDetails } from '../../client/operations/shapes.js';
import type { Session } from '../../client/session.js';
import { LIMITS } from '../../schema/constants.js';
import type { Usage } from '../../schema/model.js';
import { previewOf } from '../../schema/text.js';
import type { SessionSummary } from '../../store/sessions.js';
import { integer } from '../arguments.js';
import { type ClientOptions, clientCommand, withClient } from '../connection.js';
import { columns, note, printResult } from '../output.js';

interface SessionsOptions extends ClientOptions {
  tree?: boolean;
  children?: boolean;
  limit: number;
  before?: string;
}

export function register(program: Command): void {
  clientCommand(program, 'sessions [session]', 'list sessions, newest first, or describe one')
    .option('--tree', 'show the session with its sub-agents at every depth')
    .option('--children', 'list sub-agents too')
    .option('--limit <n>', 'how many to list', integer(1, LIMITS.eventsPerPage), 100)
    .option('--before <session>', 'list those older than this one')
    .action(sessions);
}

async function sessions(id: string | undefined, options: SessionsOptions): Promise<void> {
  if (id === undefined && options.tree) throw new Error('--tree needs a session. To list sub-agents, use --children.');
  await withClient(options, async (client) => {
    if (id === undefined) return list(client, options);
    if (options.tree) return tree(client.session(id), options);
    const details = await client.session(id).describe();
    printResult(options, details, describe(details));
  });
}

async function list(client: Client, options: SessionsOptions): Promise<void> {
  const { limit, before, children } = options;
  const sessions = await client.sessions({ limit, before, children });
  printResult(options, { sessions }, sessions.length > 0 ? table(sessions) : 'There are no sessions.');
  if (sessions.length === limit && !options.json) note(`For older ones, add --before ${sessions.at(-1)?.id}`);
}

async function tree(session: Session, options: SessionsOptions): Promise<void> {
  const [root, descendants] = await Promise.all([session.describe(), session.relatives('descendants')]);
  const below = (parent: string, indent: string): SessionSummary[] =>
    descendants
      .filter((child) => child.parent === parent)
      .flatMap((child) => [{ ...child, id: indent + child.id }, ...below(child.id, `${indent}  `)]);
  printResult(options, { sessions: [root, ...descendants] }, table([root, ...below(root.id, '  ')]));
}

function table(sessions: SessionSummary[]): string {
  const rows = sessions.map((session) => [
    session.id,
    session.agent ?? '',
    stateOf(session),
    String(session.usage.input + session.usage.output),
    session.updatedAt,
    previewOf(session.title ?? '', 60),
  ]);
  return columns([['SESSION', 'AGENT', 'STATE', 'TOKENS', 'UPDATED', 'TITLE'], ...rows]);
}

function describe(session: SessionDetails): string {
  const { children, tree, metadata } = session;
  const facts = Object.entries({
    Session: session.id,
    Title: previewOf(session.title ?? '', 200),
    Agent: session.agent,
    Owner: session.owner,
    State: stateOf(session),
    Events: String(session.seq),
    Spent: spending(session),
    'With sub-agents': children.length > 0 ? spending(tree) : undefined,
    Metadata: Object.keys(metadata).length > 0 ? JSON.stringify(metadata) : undefined,
    Parent: session.parent,
    'Fork of': session.forkOf,
    Created: session.createdAt,
    Updated: session.updatedAt,
  });
  return columns([
    ...facts.flatMap(([label, value]) => (value ? [[label, value]] : [])),
    ...children.map((child) => ['Sub-agent', `${child.id} (${stateOf(child)})`]),
    ...session.approvals.map(({ call, name, input }) => ['To approve', `${call} ${name} ${JSON.stringify(input)}`]),
  ]);
}

function stateOf({ closed, state, pending }: SessionSummary): string {
  return `${closed ? 'closed' : state}${pending > 0 ? `, ${pending} waiting` : ''}`;
}

function spending({ usage, cost }: { usage: Usage; cost: number }): string {
  const tokens = `${usage.input} tokens in (${usage.cacheRead} cached), ${usage.output} out`;
  return cost > 0 ? `${tokens}, costing ${cost.toFixed(4)}` : tokens;
}
