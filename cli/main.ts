#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import * as agenda from './commands/agenda.js';
import * as approvals from './commands/approvals.js';
import * as cards from './commands/cards.js';
import * as chat from './commands/chat.js';
import * as context from './commands/context.js';
import * as control from './commands/control.js';
import * as dev from './commands/dev.js';
import * as doctor from './commands/doctor.js';
import * as erase from './commands/erase.js';
import * as fork from './commands/fork.js';
import * as ingest from './commands/ingest.js';
import * as log from './commands/log.js';
import * as migrate from './commands/migrate.js';
import * as replay from './commands/replay.js';
import * as retry from './commands/retry.js';
import * as search from './commands/search.js';
import * as send from './commands/send.js';
import * as serve from './commands/serve.js';
import * as sessions from './commands/sessions.js';
import * as transcripts from './commands/transcripts.js';
import * as worker from './commands/worker.js';
import { runProgram } from './program.js';

/** Every run loads all of these, so each imports what is slow inside its action. */
const GROUPS = {
  'Run:': [dev, worker, serve, migrate, doctor],
  'Talk:': [chat, send],
  'Read:': [sessions, log, context],
  'Find:': [ingest, search, cards],
  'Steer:': [approvals, control, retry, agenda],
  'Keep and check:': [fork, transcripts, erase, replay],
};

const manifest = new URL(import.meta.url.endsWith('.ts') ? '../package.json' : '../../package.json', import.meta.url);
const { version, description } = JSON.parse(readFileSync(manifest, 'utf8'));

const program = new Command('perdure').description(description).version(version).exitOverride();
program.configureHelp({ subcommandTerm: (command) => command.name() });
for (const [heading, commands] of Object.entries(GROUPS)) {
  program.commandsGroup(heading);
  for (const command of commands) command.register(program);
}
await runProgram(program);
