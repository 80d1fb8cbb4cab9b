import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { readAttachment, readText } from '../../cli/input.js';
import { batchesOf, parseTranscript } from '../../cli/transcript-file.js';
import { createLog } from '../../workers/log.js';
import { perdure, useFolder } from '../support/cli.js';

const MB = 1024 * 1024;
const folder = useFolder();

describe('transcript files', () => {
  const messages = [
    { role: 'user', text: 'Un café, €3?' },
    { role: 'assistant', text: 'Voilà.\nMerci.' },
  ];
  const lines = messages.map((message) => JSON.stringify(message));
  const read = async (content) => parseTranscript(await readText(folder.write('t', content), MB), 't');

  test.each([
    ['a document', JSON.stringify({ messages }, null, 2)],
    ['a document on one line', `${JSON.stringify({ messages })}\n`],
    ['a document with a message to a line', `{"messages":[${lines.join('\n,')}]}`],
    ['a list', JSON.stringify(messages)],
    ['CR line ends and blank lines', `\r${lines.join('\r\r')}\r`],
    ['UTF-16 with CRLF', Buffer.from(`\ufeff${lines.join('\r\n')}`, 'utf16le')],
    ['Windows-1252', Buffer.from(lines.join('\n').replace('€', '\x80'), 'latin1')],
    [
      'other letter case',
      JSON.stringify({ Messages: messages.map((m) => ({ Role: m.role.toUpperCase(), TEXT: m.text })) }),
    ],
    ['content in parts', JSON.stringify(messages.map(({ role, text }) => ({ id: null, role, content: [{ text }] })))],
  ])('%s gives the same messages and ids as JSON Lines', async (_, content) => {
    const expected = await read(lines.join('\n'));
    expect(expected).toMatchObject(messages);
    expect(await read(content)).toEqual(expected);
  });

  test.each([
    [`${lines[0]}\n\n{"role":"user",}`, 't, line 3: this is not valid JSON'],
    [`[\n${lines[0]}\n${lines[1]}]`, 't, line 3: this is not valid JSON (comma expected)'],
    [`{"messages":[\n${lines[0]},\n{"role":"system","text":"x"}]}`, 't, line 3: the role is "system"'],
    [`${lines[0]}\n{"role":"user"}`, 't, line 2: the message has no text'],
    [`${lines[0]}\n{"role":"user","text":"x","at":"1/2/24"}`, 't, line 2: at: use an ISO 8601 time'],
    ['{"id":1,"role":"user","text":"a"}\n{"id":"1","role":"user","text":"b"}', 'line 2: the id "1" is also on line 1'],
    ['{"role":"user","content":[{"type":"image"}]}', 'a part of type "image"'],
    [' \n', 'There are no messages in t'],
  ])('%j is refused', (content, message) => expect(read(content)).rejects.toThrow(message));

  test('times are read as instants, in UTC if they have no offset', async () => {
    for (const at of ['2026-03-02 09:15:00', '2026-03-02T14:45:00+05:30']) {
      expect(await read(JSON.stringify({ ...messages[0], at }))).toMatchObject([{ at: '2026-03-02T09:15:00.000Z' }]);
    }
  });

  test('large messages go in several requests', () => {
    const large = Array(7).fill({ role: 'user', text: 'x'.repeat(MB) });
    expect([...batchesOf(large)].map((batch) => batch.messages.length)).toEqual([3, 3, 1]);
  });
});

test('a file that cannot be used is refused by name', async () => {
  await expect(readAttachment(folder.write('big', Buffer.alloc(20 * MB + 1)))).rejects.toThrow(/big: .* 20 MB/);
  await expect(readAttachment(folder.path)).rejects.toThrow('it is a folder');
  await expect(readText(folder.write('long', 'x'.repeat(MB + 1)), MB)).rejects.toThrow(/long: .* 1 MB/);
  await expect(readText(folder.write('binary', Buffer.alloc(64)), MB)).rejects.toThrow('it is not text');
});

test('text in a legacy encoding is read by its name, and broken UTF-8 is refused by its line', async () => {
  const cyrillic = folder.write('cyrillic', Buffer.from([0xc4, 0xe0]));
  expect(await readText(cyrillic, MB, 'windows-1251')).toBe('Да');
  expect((await readAttachment(cyrillic, 'windows-1251')).data.toString()).toBe('Да');
  const broken = folder.write('broken', Buffer.concat([Buffer.from('déjà vu\n'), Buffer.from([0xe9, 0x21])]));
  await expect(readText(broken, MB)).rejects.toThrow(/line 2: this is not valid UTF-8.*--encoding/);
});

test('the log holds no secret and no control code', () => {
  const file = join(folder.path, 'log');
  const err = Object.assign(new Error('No postgres://app:s3cret@db/shop \x9b'), { client: { key: 's3cret' } });
  createLog({ file }).fatal({ err, headers: { authorization: 'Bearer s3cret' } });
  const line = readFileSync(file, 'utf8').trim();
  expect(line).not.toMatch(/s3cret|\p{Cc}/u);
  expect(JSON.parse(line)).toMatchObject({
    level: 'fatal',
    err: { message: 'No postgres://app:[Redacted]@db/shop \x9b' },
  });
});

describe('a mistake gets one line and an exit code', () => {
  folder.write('temporal-dev.yaml', 'ports: { gateway: 0 }');
  folder.write('throws.ts', 'const n: number = 1;\nthrow new Error("No " + n);');
  folder.write('empty.mjs', 'export const app = 1;');

  test.each([
    [['serve', '--app', 'app.ts', '--port', '70000'], 2, /from 0 to 65535/],
    [['sessions'], 1, /Start "perdure dev", or give --url/],
    [['serve', '--app', 'throws.ts'], 1, /Cannot load throws\.ts:2: No 1/],
    [['serve', '--app', 'empty.mjs'], 1, /export default defineApp/],
  ])('%j', async (args, code, message) => {
    const result = await perdure(args, { cwd: folder.path }).done;
    expect(result).toEqual({ stdout: '', stderr: expect.stringMatching(/^error: .*\n$/), code });
    expect(result.stderr).toMatch(message);
  });
});
