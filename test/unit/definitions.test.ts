import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool, loadAgents } from 'perdure';
import { z } from 'zod';
import { checkApp } from '../../workers/check-app.js';

const model = 'openai/some-model';
const tool = (more = {}) =>
  defineTool({ name: 'read', description: 'Reads.', input: z.object({}), run: () => '', ...more });
const agent = (more = {}) => defineAgent({ name: 'a', model, ...more });

test.each([
  [() => tool({ name: 'a b' }), /1 to 64/],
  [() => tool({ name: 'from_me' }), /kept for injected data/],
  [() => tool({ input: z.string() }), /plain object/],
  [() => tool({ effect: 'twice' }), /"twice"/],
  [() => tool({ timeout: 'soon' }), /"soon" is not a duration/],
  [() => agent({ maxStep: 3 }), /maxStep/],
  [() => agent({ model: undefined }), /model/],
  [() => agent({ tools: [tool(), tool()] }), /two of its tools.*"read"/],
  [() => agent({ context: { shares: { summaries: 0.5, recent: 0.6 } } }), /over 100%/],
  [() => agent({ context: { budget: '150%' } }), /budget/],
  [
    () => agent({ instructions: 'x'.repeat(4000), context: { budget: 500 } }),
    /500 tokens, but its instructions take 1000/,
  ],
  [() => defineApp({ agents: [] }), /at least one agent/],
  [
    () => defineApp({ agents: [agent(), agent({ name: 'b', agents: [agent()] })] }),
    /two different agents are named "a"/,
  ],
])('a definition that makes no sense is refused as it is written (%#)', (define, cause) => {
  expect(define).toThrow(cause);
});

test.each([
  [{ model: 'gpt' }, /anthropic\//],
  [{ context: { budget: '50%' } }, /window.*not known/],
  [
    { tools: [tool({ description: 'x'.repeat(4000) })], context: { budget: 0.5, window: 1000 } },
    /instructions and tools take/,
  ],
  [{ budget: { tree: { cost: 1 } } }, /price of "openai\/some-model"/],
])('an app is refused as it loads for %j', async (fields, cause) => {
  await expect(checkApp(defineApp({ agents: [agent(fields)] }))).rejects.toThrow(cause);
});

describe('specialists in Markdown files', () => {
  const root = mkdtempSync(join(tmpdir(), 'perdure-agents-'));
  afterAll(() => rmSync(root, { recursive: true }));
  const read = tool();
  function load(files) {
    const folder = mkdtempSync(join(root, 'case-'));
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    return loadAgents(folder, { model, models: { small: 'openai/small' }, tools: [read] });
  }
  const FINDER =
    '---\ndescription: Finds café menus\nmodel: small\nthinking: low\ntools: Read\ncolor: blue\n---\nFind it.\nQuickly.\n';

  test.each([
    ['UTF-8', FINDER],
    ['CRLF and a BOM', `\ufeff${FINDER.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${FINDER}`, 'utf16le')],
    ['Windows-1252', Buffer.from(FINDER, 'latin1')],
  ])('load from %s, and can nest', (_name, content) => {
    const [finder, lead] = load({
      'finder.MD': content,
      'lead.md': '---\ndescription: Leads\nagents: [finder]\n---\nLead.',
      'README.md': 'Notes',
    });
    expect(finder).toMatchObject({
      name: 'finder',
      description: 'Finds café menus',
      model: 'openai/small',
      thinking: 'low',
      tools: [read],
      instructions: 'Find it.\nQuickly.',
    });
    expect(lead).toMatchObject({ model, tools: [] });
    expect(lead.agents[0]).toBe(finder);
  });

  test.each([
    ['No front matter', /a\.md: .*description/],
    ['---\ndescription: x\ntools: [write]\n---', /a\.md: there is no tool "write". Choose from: read/],
    ['---\ndescription: x\nagents: a\n---', /a\.md: "a" would be its own specialist/],
  ])('%j is refused, naming the file', (content, cause) => {
    expect(() => load({ 'a.md': content })).toThrow(cause);
  });
});
