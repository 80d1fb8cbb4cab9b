import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import { Command, Option } from 'commander';
import { findBreaks } from '../../scripts/api/breaks.js';
import { describeCommands } from '../../scripts/api/commands.js';
import { describeExports } from '../../scripts/api/exports.js';
import { readReports, staleReports, writeReports } from '../../scripts/api/reports.js';

const released = readReports('api/released');
const scratch = mkdtempSync(join(tmpdir(), 'api-guard-'));
afterAll(() => rmSync(scratch, { recursive: true }));

function breaksAfter(change) {
  const current = structuredClone(released);
  change(current);
  return findBreaks(released, current);
}

describe('exports', () => {
  const SOURCE = `
    interface Data { started: { at: string }; ended: { code: 'ok' | 'failed' } }
    export type Event<Type extends keyof Data = keyof Data> = { [T in Type]: { type: T; data: Data[T] } }[Type];
    interface Options { limit?: number; hook?(context: { owner: string }): void }
    declare class Session {
      private transport;
      constructor(transport: string);
      send(message: string | { text: string }, options?: Options): Promise<{ id: string; note?: string }>;
      events(): Event[];
    }
    export declare function connect(): Session;
    export declare class Refusal extends Error { constructor(code: string) }
    export type { Session };`;

  function exportsOf(files) {
    const folder = mkdtempSync(join(scratch, 'package-'));
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, `${name}.d.ts`), text);
    const entries = Object.keys(files).filter((name) => name.endsWith('entry'));
    return describeExports(Object.fromEntries(entries.map((name) => [name, join(folder, `${name}.d.ts`)])));
  }
  const before = { ...released, exports: exportsOf({ entry: SOURCE }) };
  const breaksIn = (files) => findBreaks(before, { ...released, exports: exportsOf(files) });

  test.each([
    ['export declare function connect', 'declare function connect', 'connect was removed'],
    ['export declare class Refusal', 'export type { Refusal }; declare class Refusal', 'Refusal was removed'],
    ['export type { Session }', 'export {}', 'Session was removed'],
    ['events(): Event[]', 'private events', 'Session.events was removed'],
    ['string | { text: string }', '{ text: string }', 'Session.send(message) no longer takes string'],
    ['code: string', "code: 'invalid'", 'new Refusal(code) no longer takes string'],
    ['options?: Options', 'options: Options', 'Session.send(options) is now required'],
    ['limit?: number', 'limit: number', 'Options.limit is now required'],
    ['limit?: number;', '', 'Options.limit was removed'],
    ['; note?: string', '', 'Session.send().note was removed'],
    ['id: string', 'id?: string', 'Session.send().id may now be missing'],
    ['id: string', 'id: string | null', 'Session.send().id may now be null'],
    ['{ owner: string }', '{}', 'Options.hook(context).owner was removed'],
    ['started: { at: string };', '', 'Event no longer has the case "started"'],
    [" | 'failed'", '', 'ended.data.code no longer has "failed"'],
  ])('changing `%s` to `%s` fails', (from, to, message) => {
    expect(breaksIn({ entry: SOURCE.replace(from, to) })).toContain(`exports: ${message}`);
  });

  const REWRITTEN = {
    entry: `
      export type { Event, Handle as Session } from './core.js';
      export declare function connect(url?: string): import('./core.js').Handle;
      export declare class Refusal extends Error { constructor(code: string | number) }
      export declare const added: number;`,
    core: `
      export interface Payloads { ended: { code: 'failed' | 'cut' | 'ok'; ms: number }; paused: {} }
      type All = { [T in keyof Payloads]: { type: T; data: Payloads[T] } }[keyof Payloads];
      export type Event<Type extends All['type'] = All['type']> = Extract<All, { type: Type }>;
      type Settings = { limit?: number | 'all'; pin?: boolean; hook?: (context: { owner: string; at: Date }) => void };
      export declare class Handle {
        #secret;
        private constructor(a: number, b: number);
        send(input: { text: string; id?: string } | string, more?: Settings): Promise<{ id: string; note: string }>;
      }`,
    feature: `
      export {};
      declare module './core.js' {
        interface Payloads { started: { at: string } }
        interface Handle { events(): Event[]; goals(): string[] }
      }`,
  };

  test('additions, moves, renames, private members and merged declarations pass', () => {
    expect(breaksIn({ ...REWRITTEN, entry: `import './feature.js'; ${REWRITTEN.entry}` })).toEqual([]);
  });

  test('a merged declaration is lost if only another entry point leads to it', () => {
    expect(breaksIn({ 'another-entry': "import './feature.js'; export {};", ...REWRITTEN })).toEqual([
      'exports: Session.events was removed',
      'exports: Event no longer has the case "started"',
    ]);
  });

  test('what Perdure hands to a tool or a hook may gain fields, and what users define may widen', () => {
    const found = breaksAfter(({ exports: { types } }) => {
      for (const name of ['ToolContext', 'HookContext', 'GenerateContext', 'ModelRequest', 'Outcome']) {
        types[name].properties.added = { type: 'string' };
        types[name].required.push('added');
      }
      types.Agent.properties.maxSteps = { type: ['number', 'string'] };
    });
    expect(found).toEqual([]);
  });

  test('a new required field of an agent fails', () => {
    const found = breaksAfter(({ exports }) => exports.types.Agent.required.push('description'));
    expect(found).toEqual(['exports: Agent.description is now required']);
  });
});

describe('routes, events and signals', () => {
  const PIN = '/v1/sessions/{id}/pin';
  const bodyOf = ({ openapi }) => openapi.paths[PIN].post.requestBody.content['application/json'].schema;
  const outcomeOf = ({ openapi }) => openapi.components.schemas.Outcome;

  test.each([
    [`openapi: POST ${PIN} was removed`, ({ openapi }) => delete openapi.paths[PIN]],
    [
      `openapi: POST ${PIN} request.body.application/json.pinned is now required`,
      (surface) => bodyOf(surface).required.push('pinned'),
    ],
    [
      'openapi: GET /v1/sessions request.query.limit was removed',
      ({ openapi }) => {
        const { get } = openapi.paths['/v1/sessions'];
        get.parameters = get.parameters.filter(({ name }) => name !== 'limit');
      },
    ],
    ['openapi: Outcome.error was removed', (surface) => delete outcomeOf(surface).properties.error],
    ['events: goal.changed was removed', ({ events }) => delete events['goal.changed']],
    ['events: session.created.agent was removed', ({ events }) => delete events['session.created'].properties.agent],
    ['events: session.created.agent is now required', ({ events }) => events['session.created'].required.push('agent')],
    ['events: memory.failed.error may now be missing', ({ events }) => delete events['memory.failed'].required],
    ['signals: compact was removed', ({ signals }) => delete signals.compact],
    ['signals: feedback.rating no longer takes "up"', ({ signals }) => signals.feedback.properties.rating.enum.pop()],
    [
      'signals: configure.title: maxLength went from 200 to 199',
      ({ signals }) => signals.configure.properties.title.maxLength--,
    ],
  ])('%s', (message, change) => {
    expect(breaksAfter(change)).toEqual([message]);
  });

  test('additions, looser limits and another order pass', () => {
    const found = breaksAfter((surface) => {
      const { openapi, events, signals } = surface;
      openapi.paths = Object.fromEntries([['/v1/new', openapi.paths[PIN]], ...Object.entries(openapi.paths).reverse()]);
      const { Event } = openapi.components.schemas;
      const added = { type: 'object', properties: { type: { enum: ['session.paused'] } }, required: ['type'] };
      (Event.anyOf ?? Event.oneOf).reverse().push(added);
      bodyOf(surface).properties.until = { type: 'string' };
      outcomeOf(surface).properties.status.enum.push('cut');
      const stop = { type: 'object', properties: { stop: { type: 'string' } }, required: ['stop'] };
      openapi.components.schemas.Outcome = { allOf: [outcomeOf(surface), stop] };
      events['session.paused'] = { type: 'object' };
      events['model.failed'].properties.next.enum.push('wait');
      events['model.failed'].properties.until = { type: 'string' };
      signals.configure.properties.title.maxLength++;
    });
    expect(found).toEqual([]);
  });
});

describe('commands', () => {
  function commandsOf({ usage = 'send <session> [text...]', flags = ['-p, --pin'], modes = ['next', 'steer'] }) {
    const program = new Command('perdure');
    const send = program.command(usage).addOption(new Option('--mode <mode>').choices(modes));
    for (const flag of flags) send.option(flag);
    return { ...released, commands: describeCommands(program) };
  }

  test.each([
    ['perdure send was removed', { usage: 'post <session> [text...]' }],
    ['perdure send.--pin was removed', { flags: ['-p'] }],
    ['perdure send.-p was removed', { flags: ['--pin'] }],
    ['perdure send.--pin no longer takes true', { flags: ['-p, --pin <id>'] }],
    ['perdure send.--mode no longer takes "steer"', { modes: ['next'] }],
    ['perdure send.$2 is now required', { usage: 'send <session> <text...>' }],
    ['perdure send.$2 no longer takes array', { usage: 'send <session> [text]' }],
  ])('%s', (message, change) => {
    expect(findBreaks(commandsOf({}), commandsOf(change))).toContain(`commands: ${message}`);
  });

  test('new flags and choices, and an argument that is renamed or optional, pass', () => {
    const wider = { usage: 'send [id] [text...]', flags: ['--json', '-p, --pin'], modes: ['steer', 'next', 'later'] };
    expect(findBreaks(commandsOf({}), commandsOf(wider))).toEqual([]);
  });
});

test('an addition makes its report stale, and another order does not', () => {
  const folder = join(scratch, 'reports');
  writeReports(folder, released);
  const current = structuredClone(released);
  current.events = Object.fromEntries(Object.entries(current.events).reverse());
  current.events['model.failed'].properties.next.enum.reverse();
  current.signals.pause = { type: 'object' };
  expect(staleReports(folder, current)).toEqual([join(folder, 'signals.yaml')]);
});
