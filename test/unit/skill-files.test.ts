import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { loadSkills } from '../../tools/skill-files.js';

const root = mkdtempSync(join(tmpdir(), 'perdure-skills-'));
afterAll(() => rmSync(root, { recursive: true }));

function folderOf(files) {
  const folder = mkdtempSync(join(root, 'skills-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const CAFE = '---\nname: café\ndescription: Orders.\nlicense: MIT\n---\n\nAsk first.\nThen pour.\n';

test('a folder gives its skills with the files beside them, and the earlier folder wins a name', () => {
  const own = folderOf({
    'a/SKILL.md': CAFE,
    'a/docs/menu.md': 'Tea',
    'a/.env': 'x',
    'README.md': 'About',
    'AGENTS.md': 'Lint.',
  });
  const shared = folderOf({ 'Café.md': 'Other.', 'refund.md': '# Refunds\n\nHow to refund.\n' });
  expect(loadSkills(own, shared)).toEqual([
    {
      name: 'café',
      description: 'Orders.',
      instructions: 'Ask first.\nThen pour.',
      files: { folder: join(own, 'a'), names: ['docs/menu.md'] },
    },
    { name: 'refund', description: 'How to refund.', instructions: '# Refunds\n\nHow to refund.' },
  ]);
});

test.each([
  ['UTF-16', Buffer.from(`\ufeff${CAFE}`, 'utf16le')],
  ['Windows-1252 with CRLF', Buffer.from(CAFE.replaceAll('\n', '\r\n'), 'latin1')],
  ['no-break spaces', CAFE.replaceAll(': ', ':\u00a0')],
  ['capitals and a blank first line', `\n${CAFE.replace('name', 'Name')}`],
])('a file saved with %s gives the same skill', (_, content) => {
  expect(loadSkills(folderOf({ 'a/skill.md': content }))).toEqual(loadSkills(folderOf({ 'a/SKILL.md': CAFE })));
});

test('a folder of assets does not crowd out the files beside a skill', () => {
  const assets = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`a/assets/${index}.xsd`, '']));
  const [{ files }] = loadSkills(folderOf({ 'a/SKILL.md': CAFE, 'a/reference.md': 'Tea', ...assets }));
  expect([files.names[0], files.names.length]).toEqual(['reference.md', 100]);
});

test("other agents' fields are understood, even where they are not YAML", () => {
  const fields =
    'description: Use when: late\ncontext: fork\nallowed-tools: Read, Grep Bash(git add:*)\ndisable-model-invocation: true';
  expect(loadSkills(folderOf({ 'a/SKILL.md': `---\n${fields}\n---\nGo.` }))).toEqual([
    {
      name: 'a',
      description: 'Use when: late',
      instructions: 'Go.',
      subAgent: { tools: ['Read', 'Grep'] },
      manual: true,
    },
  ]);
});

test.each([
  [{ 'a/SKILL.md': '---\nname: a\n---\n' }, /SKILL.md: it has no instructions/],
  [{ 'a/SKILL.md': '---\nname: a\nGo.' }, /SKILL.md: .*never closed/],
  [{ 'a/SKILL.md': CAFE, 'b/SKILL.md': CAFE }, /both named "café"/],
])('a bad file is refused by name', (files, message) => {
  expect(() => loadSkills(folderOf(files))).toThrow(message);
});
