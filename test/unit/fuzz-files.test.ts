import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { z } from 'zod';
import { parseTranscript } from '../../cli/transcript-file.js';
import { authenticatorOf } from '../../gateway/auth.js';
import { splitFrontMatter } from '../../markdown/front-matter.js';
import { ID, SESSION_ID } from '../../schema/constants.js';
import { owner, transcript } from '../../schema/signals.js';
import { skill } from '../../schema/skill.js';
import { defineTool, TOOL_NAME } from '../../schema/tool.js';
import { readArchive, writeArchive } from '../../store/archive.js';
import { embeddingCassette } from '../../testing/cassette.js';
import { loadAgents } from '../../tools/agent-files.js';
import { loadSkills } from '../../tools/skill-files.js';
import { useFolder } from '../support/cli.js';

const SEEDED = { seed: 1, numRuns: 150 };
const FEW = { seed: 1, numRuns: 25 };

const SPLINTERS = [
  ...'{}[]"\':,-#&*!|>?%@=.\\ \t\r\n\0\x1b\u00a0\u2028\ufeff\ud83d09TZé😀',
  ...['null', 'true', '1e999', '__proto__', '\n---\n', '&a ', '*a', '!!set ', '!!binary ', '{"toString":1}'],
];
const edit = fc.record({
  at: fc.noBias(fc.nat()),
  cut: fc.constantFrom(0, 0, 1, 1, 2, 5, 30, Infinity),
  put: fc.oneof(fc.constant(''), fc.constantFrom(...SPLINTERS)),
});

/** One of the valid texts, with a few pieces cut out, put in or replaced. */
function mutated(...texts) {
  const apply = (text, { at, cut, put }) => {
    const start = at % (text.length + 1);
    return text.slice(0, start) + put + text.slice(start + cut);
  };
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  return fc.tuple(fc.constantFrom(...texts), edits).map(([text, all]) => all.reduce(apply, text));
}

/** The object with any value in one field. Edits to text seldom leave the syntax whole and change a type. */
function retyped(fields) {
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom('', [null], { toString: 1 }));
  return fc.tuple(fc.constantFrom(...Object.keys(fields)), value).map(([key, other]) => ({ ...fields, [key]: other }));
}

/** A slip stays one when it is wrapped in an error of ours. `defineAgent` alone throws a TypeError on purpose. */
const isSlip = (error) =>
  Boolean(error) &&
  ((/^(Type|Range)Error$/.test(error.name) && !/^Agent\b/.test(error.message)) || isSlip(error.cause));

/** Each input gives a value that passes `check`, or an error that matches `refusal`. Both must occur. */
async function fuzz(inputs, { parse, check, refusal, examples = [] }) {
  const seen = new Set();
  const property = fc.asyncProperty(inputs, async (input) => {
    let value;
    try {
      value = await parse(input);
    } catch (error) {
      if (isSlip(error)) throw error;
      expect(error.message).toMatch(refusal);
      seen.add('refused');
      return;
    }
    await check(value, input);
    seen.add('read');
  });
  await fc.assert(property, { ...SEEDED, examples: examples.map((input) => [input]) });
  expect(seen).toEqual(new Set(['read', 'refused']));
}

const anyText = fc.string({
  unit: fc.oneof(fc.constantFrom(...SPLINTERS), fc.string({ unit: 'binary', maxLength: 2 })),
});
const jsonLines = (values) => values.map((value) => JSON.stringify(value)).join('\n');
const markdown = (fields, body = '# Orders\n\nAsk first.\n') => `---\n${stringify(fields)}---\n${body}`;

describe('a transcript', () => {
  const forms = (messages) => [jsonLines(messages), JSON.stringify(messages), JSON.stringify({ messages }, null, 1)];
  const first = { id: 'a', role: 'user', text: 'Café?', at: '2026-03-02 09:15:00.250' };
  const second = { role: 'assistant', content: [{ type: 'text', text: 'Yes.' }] };

  test('that is damaged gives valid messages, or an error with the line', () =>
    fuzz(
      fc.oneof(
        mutated(...forms([first, second])),
        fc.oneof(retyped(first), retyped(second)).map((message) => jsonLines([message])),
        mutated(first.at, '2026-03-02T09:15+05:30').map((at) => jsonLines([{ ...first, at }])),
      ),
      {
        parse: (text) => parseTranscript(text, 't'),
        check(messages) {
          expect(transcript.parse({ messages })).toEqual({ messages });
          expect(new Set(messages.map(({ id }) => id)).size).toBe(messages.length);
          expect(parseTranscript(jsonLines(messages), 't')).toEqual(messages);
        },
        refusal: /^t, line \d+: |^There are no messages in t/,
        examples: ['['.repeat(20_000), `${'['.repeat(20_000)}${']'.repeat(20_000)}`],
      },
    ));

  test('reads back as it was written, in each form', () => {
    const at = fc.date({ min: new Date(0), max: new Date('9999-01-01'), noInvalidDate: true });
    const message = fc.record({
      id: fc.stringMatching(ID),
      role: fc.constantFrom('user', 'assistant'),
      text: anyText,
      at: at.map((date) => date.toISOString()),
    });
    const property = fc.property(fc.uniqueArray(message, { minLength: 1, selector: ({ id }) => id }), (messages) => {
      for (const text of forms(messages)) expect(parseTranscript(text, 't')).toEqual(messages);
    });
    fc.assert(property, FEW);
  });
});

describe('front matter', () => {
  const TEXT = '---\ntitle: "Café"\ntags: [a, b]\nmore: &m\n  note: |\n    Two\n    lines\nsame: *m\n---\nBody\n';

  test('that is damaged gives a mapping and the rest of the text, or an error', () =>
    fuzz(mutated(TEXT, TEXT.replaceAll('\n', '\r\n'), '---\na: 1\n---\n'), {
      parse: splitFrontMatter,
      check({ data, body, bodyStart, bodyLine }, text) {
        expect(Object.prototype.toString.call(data)).toBe('[object Object]');
        expect(body).toBe(text.slice(bodyStart));
        if (body) expect(bodyLine).toBe(text.slice(0, bodyStart).split(/\r\n?|\n/).length);
      },
      refusal: /^The front matter /,
    }));

  test('reads back as it was written', () => {
    const fields = fc.dictionary(fc.stringMatching(/^[a-z]{1,8}$/), fc.oneof(anyText, fc.integer(), fc.array(anyText)));
    const property = fc.property(fields, anyText, (data, body) => {
      const read = splitFrontMatter(`---\n${JSON.stringify(data, null, 1)}\n---\n${body}`);
      expect([read.data, read.body]).toEqual([data, body]);
    });
    fc.assert(property, FEW);
  });
});

describe('a damaged Markdown file', () => {
  const damaged = (fields) =>
    fc.oneof(
      mutated(markdown(fields)),
      mutated(markdown(fields)).map((text) => Buffer.from(`\ufeff${text}`, 'utf16le')),
      retyped(fields).map((changed) => markdown(changed)),
    );
  const [skills, agents] = [useFolder(), useFolder()];

  test('gives a valid skill, or an error that names it', () => {
    const fields = {
      name: 'café',
      description: 'Use when: late',
      context: 'fork',
      'allowed-tools': 'Read, Bash(git:*)',
      'disable-model-invocation': true,
    };
    return fuzz(damaged(fields), {
      parse(content) {
        skills.write('cafe.md', content);
        return loadSkills(skills.path);
      },
      check: (loaded) => expect(loaded).toEqual([skill.parse(loaded[0])]),
      refusal: /cafe\.md: (The front matter|in its front matter|it has no instructions)/,
      examples: [markdown({ context: { toString: 1 } })],
    });
  });

  test('gives an agent with no tool but those on offer, or an error that names it', () => {
    const fields = { name: 'finder', description: 'Finds', model: 'small', tools: 'Read', agents: [], maxSteps: 5 };
    const read = defineTool({ name: 'read', description: 'Reads.', input: z.object({}), run: () => '' });
    return fuzz(damaged(fields), {
      parse(content) {
        agents.write('finder.md', content);
        return loadAgents(agents.path, { model: 'openai/large', models: { small: 'openai/small' }, tools: [read] });
      },
      check(loaded) {
        const [name, model] = [expect.stringMatching(TOOL_NAME), expect.any(String)];
        expect(loaded).toMatchObject([{ name, model, description: expect.any(String), agents: [] }]);
        expect([[], [read]]).toContainEqual(loaded[0].tools);
      },
      refusal: /finder\.md: (The front matter|in its front matter|there is no|Agent|".*" would be its own)/,
    });
  });
});

describe('an export', () => {
  const folder = useFolder();
  const event = { record: 'event', session: 's', seq: 1, type: 'message.queued', at: '2026-03-02', data: { a: 'é' } };
  const records = (middle) => [
    { record: 'session', session: 's' },
    middle,
    { record: 'blob', id: 'b', mediaType: 'text/plain', data: 'eA==' },
    { record: 'run', session: 's', run: 'r', history: {} },
  ];
  const textOf = (middle) =>
    jsonLines([{ format: 'perdure-export', version: 1 }, ...records(middle), { record: 'end', sessions: 1, runs: 1 }]);
  async function read(path) {
    const all = [];
    for await (const record of readArchive(path)) all.push(record);
    return all;
  }

  test('that is damaged gives its session and its run, or is refused', () =>
    fuzz(
      fc.oneof(
        mutated(textOf(event)),
        retyped(event).map(textOf),
        mutated(gzipSync(textOf(event)).toString('latin1')).map((bytes) => Buffer.from(bytes, 'latin1')),
      ),
      {
        parse: (content) => read(folder.write('damaged', content)),
        check(all) {
          const session = expect.stringMatching(SESSION_ID);
          expect(all.filter(({ record }) => record === 'session' || record === 'run')).toMatchObject([
            { record: 'session', session },
            { record: 'run', session, run: expect.any(String), history: {} },
          ]);
        },
        refusal: /^The export |^The file (does not start|cannot be read: its? )|^Invalid record on line \d/,
      },
    ));

  test('reads back as it was written, gzipped or not', async () => {
    const property = fc.asyncProperty(anyText, fc.constantFrom('whole.jsonl', 'whole.gz'), async (text, name) => {
      const written = records({ ...event, data: { text } });
      await writeArchive(join(folder.path, name), Readable.from(written));
      expect(await read(join(folder.path, name))).toEqual(written);
    });
    await fc.assert(property, FEW);
  });
});

describe('an embedding cassette', () => {
  const folder = useFolder();
  const passage = { input: 'passage' };
  const source = (vector) => ({ id: 'fixed', embed: async (texts) => texts.map(() => vector) });
  const replay = (file, texts) => embeddingCassette(file, source([])).embed(texts, passage);
  async function record(texts, vector) {
    const file = join(folder.path, 'recorded');
    await embeddingCassette(file, source(vector), { mode: 'redo' }).embed(texts, passage);
    return file;
  }

  test('that is damaged gives vectors of numbers, or says how to record it again', async () => {
    const text = readFileSync(await record(['car', 'dog'], [0.5, -0.25, 1]), 'utf8');
    await fuzz(mutated(text), {
      parse: (content) => replay(folder.write('damaged', content), ['car', 'dog']),
      check: (vectors) =>
        expect(vectors.map((vector) => vector.length > 0 && vector.every(Number.isFinite))).toEqual([true, true]),
      refusal: /Record it (again )?with mode/,
      examples: [text.slice(0, -16), text.slice(0, -8)],
    });
  });

  test('replays each number to within a part in 30,000 of the largest', async () => {
    const vectors = fc.array(
      fc.integer().map((n) => n / 1e6),
      { minLength: 1 },
    );
    const property = fc.asyncProperty(anyText, vectors, async (text, vector) => {
      const [replayed] = await replay(await record([text], vector), [text]);
      const error = Math.max(...vector.map((value, at) => Math.abs(value - replayed[at])));
      expect(replayed).toHaveLength(vector.length);
      expect(error).toBeLessThanOrEqual(Math.max(...vector.map(Math.abs)) / 30_000);
    });
    await fc.assert(property, FEW);
  });
});

describe('PERDURE_TOKENS', () => {
  const ownerOf = async (authenticate, token) => {
    const headers = new Headers({ authorization: `Bearer ${token}` });
    return (await authenticate({ url: 'http://gateway.test/', method: 'GET', headers }))?.owner;
  };

  test('that is damaged admits only what it lists, or gives an error that shows no token', () =>
    fuzz(mutated('s3cret:acme,0ther:globex', 's3cret : acme\n0ther:globex\n', 's3cret:acme,s3cret:acme'), {
      parse: (tokens) => authenticatorOf({}, tokens),
      async check(authenticate, tokens) {
        if (!authenticate) return expect(tokens.trim()).toBe('');
        for (const token of ['', 's3cre', 's3cret', '0ther', 'acme']) {
          const found = await ownerOf(authenticate, token);
          expect(found !== undefined).toBe(new RegExp(`(^|[,\\n])\\s*${token} *:`).test(tokens));
          if (found !== undefined) expect(tokens).toContain(owner.parse(found));
        }
      },
      refusal: /^(?!.*s3cret(?!:acme,0ther:globex\.$))(Entry \d of PERDURE_TOKENS |PERDURE_TOKENS has no entry)/,
    }));

  test('gives each token its owner', async () => {
    const entry = fc.tuple(fc.stringMatching(/^[!-+\--9;-~]+$/), fc.stringMatching(/^[\w:@é]([\w :@é]*\w)?$/));
    const entries = fc.uniqueArray(entry, { minLength: 1, selector: ([token]) => token });
    const property = fc.asyncProperty(entries, fc.constantFrom(',', ' , ', '\r\n'), async (all, separator) => {
      const authenticate = authenticatorOf({}, all.map((pair) => pair.join(':')).join(separator));
      for (const [token, name] of all) expect(await ownerOf(authenticate, token)).toBe(name);
    });
    await fc.assert(property, FEW);
  });
});
