import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { FILES, ToolError } from '../../schema/tool.js';
import { calculator, think, workspace } from '../../tools/index.js';
import { Matcher } from '../../tools/workspace/matcher.js';
import { replaceText } from '../../tools/workspace/replace-text.js';
import { isRunning } from '../support/processes.js';
import { callTool, toolContext, toolNamed } from '../support/tool-context.js';

const scratch = fs.mkdtempSync(join(tmpdir(), 'perdure-workspace-'));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

function open(files = {}, options = {}) {
  const root = join(fs.mkdtempSync(join(scratch, 'case-')), 'root');
  const at = (name) => join(root, name);
  fs.mkdirSync(root);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), content);
  }
  const tools = workspace({ root, ...options });
  return {
    root,
    at,
    tools,
    text: (name) => fs.readFileSync(at(name), 'utf8'),
    call: (name, input, context) => callTool(toolNamed(tools, name), input, context),
    asks: (input) => toolNamed(tools, 'write').approval(input, toolContext()),
  };
}

/** Another process, which has imported one of the workspace's modules. */
function otherWorker(module, script) {
  const url = new URL(`../../tools/workspace/${module}.ts`, import.meta.url);
  const code = `import * as subject from '${url}'; const { signal } = new AbortController(); ${script}`;
  return spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', code], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
}

async function expectGone(pids) {
  const deadline = Date.now() + 20_000;
  while (pids.some(isRunning) && Date.now() < deadline) await new Promise((resolve) => setTimeout(resolve, 20));
  expect(pids.filter(isRunning)).toEqual([]);
}

describe('the root', () => {
  test('no tool leaves it, by dots, absolute paths or links', async () => {
    const space = open({ '../root-2/note.txt': 'outside', 'a.txt': 'inside' });
    fs.symlinkSync('../root-2', space.at('folder'));
    fs.symlinkSync('../root-2/note.txt', space.at('file'));
    fs.symlinkSync('../root-2/new.txt', space.at('dangling'));
    const rest = { content: 'x', old_text: 'outside', new_text: 'x', pattern: 'x' };
    for (const path of ['../root-2/note.txt', space.at('../root-2'), 'folder/new/deep.txt', 'file', 'dangling']) {
      for (const name of ['read', 'write', 'edit', 'grep', 'glob']) {
        await expect(space.call(name, { path, ...rest }, { approval: {} })).rejects.toThrow('outside the workspace');
      }
    }
    expect(await space.call('grep', { pattern: 'side' })).toBe('a.txt:1:inside');
    expect(await space.call('glob', { pattern: '**' })).toBe('a.txt');
    expect(fs.readdirSync(space.at('../root-2'))).toEqual(['note.txt']);
  });

  test('a link inside it is followed and stays a link; a loop is an error', async () => {
    const space = open({ '..a.txt': 'one' });
    fs.symlinkSync('..a.txt', space.at('link'));
    fs.symlinkSync('loop', space.at('loop'));
    await space.call('edit', { path: space.at('link'), old_text: 'one', new_text: 'two' });
    expect([space.text('..a.txt'), fs.readlinkSync(space.at('link'))]).toEqual(['two', '..a.txt']);
    await expect(space.call('read', { path: 'loop' })).rejects.toThrow(ToolError);
  });

  test('it may depend on the session, and is needed only by a call', async () => {
    const own = open({}, { root: ({ owner }) => join(scratch, `owner-${owner}`) });
    await own.call('write', { path: 'a', content: 'x' }, { owner: 'one' });
    await expect(own.call('read', { path: 'a' }, { owner: 'two' })).rejects.toThrow('does not exist');

    const elsewhere = open({}, { root: join(scratch, 'absent'), taskQueue: 'files', readOnly: true });
    expect(elsewhere.tools.map(({ name, taskQueue }) => `${name}@${taskQueue}`)).toEqual([
      'read@files',
      'grep@files',
      'glob@files',
    ]);
    await expect(elsewhere.call('read', { path: 'a' })).rejects.toThrow('does not exist on this worker');
  });
});

describe('read', () => {
  test('a long file comes in pages that say where to go on', async () => {
    const space = open({ short: 'a\nb\nc\n', wide: `${'é'.repeat(20_000)}\n`.repeat(2) });
    expect(await space.call('read', { path: 'short', offset: 2, limit: 1 })).toBe(
      '2\tb\n[Lines 2-2 of 3. Go on with offset 3.]',
    );
    expect(await space.call('read', { path: 'wide' })).toBe(
      `1\t${'é'.repeat(20_000)}\n[Lines 1-1 of 2. Go on with offset 2.]`,
    );
    await expect(space.call('read', { path: 'short', offset: 4 })).rejects.toThrow('the last line is 3');
  });

  test('folders, empty files and images are shown; what cannot be is explained', async () => {
    const png = Buffer.from('89504e470d0a1a0a0000', 'hex');
    const space = open({ 'docs/README.md': '', picture: png, data: Buffer.alloc(9), huge: '' });
    fs.truncateSync(space.at('huge'), 2 ** 30);
    execFileSync('mkfifo', [space.at('pipe')]);
    const read = (path) => space.call('read', { path });
    expect(await read('.')).toBe('1\tdata\n2\tdocs/\n3\thuge\n4\tpicture\n5\tpipe');
    expect(await read('docs/README.md')).toBe('[Empty.]');
    expect((await read('picture'))[FILES]).toEqual([{ data: png, mediaType: 'image/png', name: 'picture' }]);
    await expect(read('docs/readme.md')).rejects.toThrow('Did you mean docs/README.md?');
    await expect(read('data')).rejects.toThrow('is binary');
    await expect(read('huge')).rejects.toThrow('over the limit');
    await expect(read('pipe')).rejects.toThrow('is a pipe');
    await expect(read('data/below')).rejects.toThrow('not a directory');
  });
});

describe('write', () => {
  test('a new file is made at once, the same content is refused, and an overwrite waits for approval', async () => {
    const space = open();
    const [first, second] = ['one', 'three'].map((content) => ({ path: 'new/run.sh', content }));
    expect(await space.asks(first)).toBe(false);
    expect(await space.call('write', first)).toBe('Created new/run.sh (3 bytes).');
    expect(await space.asks(first)).toBe(false);
    await expect(space.call('write', first)).rejects.toThrow('already holds exactly this content');

    fs.chmodSync(space.at('new/run.sh'), 0o750);
    expect(await space.asks(second)).toBe(true);
    expect(await space.call('write', second, { approval: {} })).toBe('Replaced new/run.sh (3 → 5 bytes).');
    expect(fs.statSync(space.at('new/run.sh')).mode & 0o777).toBe(0o750);
    expect(fs.readdirSync(space.at('new'))).toEqual(['run.sh']);
  });

  test('of several unapproved writes to a new name, one wins and none overwrites it', async () => {
    const space = open();
    const results = await Promise.allSettled(
      ['0', '1', '2', '3'].map((content) => space.call('write', { path: 'a', content })),
    );
    expect(results.filter(({ reason }) => /has just appeared/.test(reason?.message))).toHaveLength(3);
    expect(results[space.text('a')].status).toBe('fulfilled');
  });

  test('approval of overwrites can be turned off', async () => {
    const space = open({ a: 'old' }, { approveOverwrite: false });
    expect(await space.asks({ path: 'a', content: 'new' })).toBe(false);
    await space.call('write', { path: 'a', content: 'new' });
    expect(space.text('a')).toBe('new');
  });
});

describe('edit', () => {
  test.each([
    ['utf8', false, '\n'],
    ['utf8', true, '\r\n'],
    ['utf8', false, '\r'],
    ['utf16le', true, '\r\n'],
    ['utf16be', true, '\n'],
    ['utf16le', false, '\n'],
    ['windows-1252', false, '\r\n'],
  ])('%s (BOM %s, %j) is read, searched and kept', async (encoding, addBOM, lineEnd) => {
    const saved = (text) => iconv.encode(text.replaceAll('\n', lineEnd), encoding, { addBOM });
    const space = open({ menu: saved('Café\n“tea” 3 €\nend') });
    expect(await space.call('read', { path: 'menu' })).toContain('1\tCafé\n2\t“tea” 3 €\n3\tend');
    expect(await space.call('grep', { pattern: '€$' })).toBe('menu:2:“tea” 3 €');
    const result = await space.call('edit', { path: 'menu', old_text: 'Café\n“tea”', new_text: 'Cafè\n$&\n“thé”' });
    expect(result).toBe('Edited menu:\n1\tCafè\n2\t$&\n3\t“thé” 3 €\n4\tend');
    expect(fs.readFileSync(space.at('menu'))).toEqual(saved('Cafè\n$&\n“thé” 3 €\nend'));
  });

  test('mixed line ends and invalid bytes stay, and accents match in either form', () => {
    const file = (word) => Buffer.concat([Buffer.from(`e\u0301 ü\r\nb\n${word}\r\n`), Buffer.from([0xff])]);
    expect(replaceText(file('old'), 'ü\nb\nold', 'ü\nb\nnew', false).bytes).toEqual(file('new'));
    expect(replaceText(file('old'), 'é', 'e', false).count).toBe(1);
  });

  test('a refused edit says what to do, and changes nothing', async () => {
    const content = Buffer.from('caf\xe9\n\tif (x)\naaa\n5\xa0kg\n', 'latin1');
    const space = open({ a: content });
    const edit = (old_text, new_text = 'b') => space.call('edit', { path: 'a', old_text, new_text });
    await expect(edit('  if (x)')).rejects.toThrow('The file has:\n2\t\tif (x)');
    await expect(edit('5 kg')).rejects.toThrow('some spaces here are U+00A0');
    await expect(edit('aa')).rejects.toThrow('occurs 2 times (lines 3)');
    await expect(edit('aaa', 'aaa')).rejects.toThrow('are the same');
    await expect(edit('aaa', '→')).rejects.toThrow('windows-1252, which has no "→"');
    expect(fs.readFileSync(space.at('a'))).toEqual(content);
  });

  test('it agrees with replacing in the decoded text', () => {
    const text = (minLength) => fc.string({ unit: fc.constantFrom('a', 'b', '\n', 'é', '😀', '😁', 'Ċ'), minLength });
    const form = fc.tuple(fc.constantFrom('utf8', 'utf16le', 'utf16be'), fc.constantFrom('\n', '\r\n', '\r'));
    const property = fc.property(text(0), text(1), text(0), form, (rest, old, fresh, [encoding, lineEnd]) => {
      const saved = (plain) => iconv.encode(plain.replaceAll('\n', lineEnd), encoding, { addBOM: true });
      const before = `\n${rest}${old}${rest}${old}`;
      expect(replaceText(saved(before), old, fresh, true).bytes).toEqual(saved(before.replaceAll(old, fresh)));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('edits wait for another process, and all land once it is killed', async () => {
    const words = [...'abcdefgh'];
    const space = open({ a: words.join(' ') });
    const holder = otherWorker(
      'atomic-file',
      `await subject.updateFile(${JSON.stringify(space.at('a'))}, signal, () => {
        console.log('held');
        return new Promise((resolve) => process.stdin.resume().on('end', resolve));
      });`,
    );
    const edit = (word, context) =>
      space.call('edit', { path: 'a', old_text: word, new_text: word.toUpperCase() }, context);
    try {
      await once(holder.stdout, 'data');
      const edits = Promise.all(words.map((word) => edit(word)));
      await expect(edit('a', { signal: AbortSignal.timeout(200) })).rejects.toThrow('abort');
      expect(space.text('a')).toBe('a b c d e f g h');
      holder.kill('SIGKILL');
      await edits;
      expect(space.text('a')).toBe('A B C D E F G H');
    } finally {
      holder.kill('SIGKILL');
    }
  });
});

describe('grep and glob', () => {
  const project = {
    '.gitignore': '\ufeffbuild/\r\n*.log\r\n',
    '.git/config': 'needle',
    'build/out.ts': 'needle',
    'data.bin': Buffer.from('needle\0\0\0'),
    'main.ts': 'one\nNeedle(1)\nthree\nneedle\n',
    'src/.gitignore': '!keep.log\n/local.ts',
    'src/drop.log': 'needle',
    'src/keep.log': 'needle',
    'src/local.ts': 'needle',
    'src/deep/local.ts': `${'x'.repeat(5000)}needle${'y'.repeat(5000)}`,
  };

  test('they skip what git ignores, unless asked', async () => {
    const space = open(project);
    const glob = (input) => space.call('glob', input);
    expect(await space.call('grep', { pattern: 'needle', files_only: true })).toBe(
      'main.ts\nsrc/keep.log\nsrc/deep/local.ts',
    );
    expect(await glob({ pattern: '*.ts' })).toBe('main.ts\nsrc/deep/local.ts');
    expect(await glob({ pattern: './*.ts' })).toBe('main.ts');
    expect(await glob({ pattern: space.at('src/**/*.ts') })).toBe('src/deep/local.ts');
    expect(await glob({ pattern: '!*.{ts,gitignore}', path: 'src' })).toBe('src/keep.log');
    expect(await glob({ pattern: '*', path: 'build' })).toBe('build/out.ts');
    expect(await glob({ pattern: '*.log', include_ignored: true })).toBe('src/drop.log\nsrc/keep.log');
  });

  test('grep shows context, clips long lines and says when it stops', async () => {
    const space = open(project);
    const grep = (input) => space.call('grep', input);
    expect(await grep({ pattern: 'needle(', literal: true, ignore_case: true, context: 1 })).toBe(
      'main.ts-1-one\nmain.ts:2:Needle(1)\nmain.ts-3-three',
    );
    expect(await grep({ pattern: 'needle', glob: 'local.ts' })).toMatch(/^src\/deep\/local.ts:1:…x{100}needley{194}…$/);
    expect(await grep({ pattern: 'needle', limit: 1 })).toMatch(/^main.ts:4:needle\n\[Stopped at 1 /);
    expect(await grep({ pattern: '^\\p{Lu}', path: 'main.ts', limit: 1 })).toBe('main.ts:2:Needle(1)');
    await expect(grep({ pattern: 'needle(' })).rejects.toThrow('or set literal');
  });

  test('a pattern that backtracks without end can be interrupted, and is given up on', async () => {
    const line = `${'a'.repeat(60)}!`;
    const grep = open({ a: line }).call('grep', { pattern: '(a+)+$' }, { signal: AbortSignal.timeout(300) });
    await expect(grep).rejects.toThrow('abort');
    const matcher = new Matcher(new AbortController().signal, 100);
    await expect(matcher.find(/(a+)+$/, [line]).finally(() => matcher.close())).rejects.toThrow('too costly');
  });
});

describe('bash', () => {
  const FAMILY = 'trap "" TERM; sleep 60 & a=$!; set -m; sleep 60 & echo $$ $a $!;';
  const pidsIn = (text) => /(\d+) (\d+) (\d+)/.exec(text).slice(1);

  test("it asks first, runs at the root without input or the worker's secrets, and gives the exit code", async () => {
    const space = open({ a: '' }, { bash: { env: { GIVEN: 'yes' } } });
    process.env.WORKER_SECRET = 'secret';
    const command = 'cat; ls; printf "\\e[31mred\\e[0m\\0\\n" >&2; echo "[$WORKER_SECRET] $GIVEN"; exit 3';
    expect(toolNamed(space.tools, 'bash').approval).toBe(true);
    expect(await space.call('bash', { command })).toBe('a\nred\n[] yes\n[Exit code 3.]');
    expect(await space.call('bash', { command: 'kill $$' })).toBe('[No output.]\n[Killed by SIGTERM.]');
  });

  test('a flood keeps its start and its end', async () => {
    const output = await open().call('bash', { command: 'echo start; yes | head -c 20000000; echo end' });
    expect(output.length).toBeLessThan(530_000);
    expect(output.replaceAll('y\n', '')).toMatch(/^start\n\n\[19475722 bytes left out.*\nend\n\[Exit code 0/);
  });

  test('background processes end with the command', async () => {
    await expectGone(pidsIn(await open().call('bash', { command: FAMILY })));
  });

  test('a timeout says so', async () => {
    await expect(open().call('bash', { command: 'sleep 60', timeout: 0.1 })).rejects.toThrow('[Killed after 0.1 s.');
  });

  test('an interrupt ends every process, even those that ignore TERM', async () => {
    const stop = new AbortController();
    const progress = (line) => stop.abort(new Error(line));
    const error = await open()
      .call('bash', { command: `${FAMILY} wait` }, { signal: stop.signal, progress })
      .catch((e) => e);
    expect(error).toBe(stop.signal.reason);
    await expectGone(pidsIn(error.message));
  });

  test('no process outlives a worker that is killed', async () => {
    const worker = otherWorker(
      'shell',
      `await subject.runShell({
        script: ${JSON.stringify(`${FAMILY} wait`)}, cwd: '.', env: process.env, signal,
        onOutput: (chunk) => process.stdout.write(chunk),
      });`,
    );
    const pids = pidsIn(String(await once(worker.stdout, 'data')));
    const runningBefore = pids.filter(isRunning);
    worker.kill('SIGKILL');
    expect(runningBefore).toEqual(pids);
    await expectGone(pids);
  });
});

describe('calculator and think', () => {
  const calculate = (expression) => callTool(calculator, { expression });

  test.each([
    ['0.1 + 0.2', '0.3'],
    ['123456789012 × 987654321098', String(123456789012n * 987654321098n)],
    ['-2^2 + 2**3**2 - 2^-1', '507.5'],
    ['10 - 4 - 3 + 7 % 4 * 2', '9'],
    ['1 / 3 * 3', '1'],
    ['2^300 % 1000003', String(2n ** 300n % 1000003n)],
    ['floor(7^213 / 3) % 1009', String((7n ** 213n / 3n) % 1009n)],
    ['10^400 + 1 - 10^400', '1'],
    ['floor(10 / 3 * 3)', '10'],
    ['ceil(-10 / 3 * 3)', '-10'],
    ['round(1 / 3 * 3 - 0.5)', '1'],
    ['(1 / 3 * 3) % 1', '0'],
    ['sin(1e-60)', '1e-60'],
    ['atan(1e399) * 2 / pi', '1'],
    ['round(1.005, 2) + round(1250, -2) + round(2.5)', '1304.01'],
    ['sin(pi) + LN(e) + log(8, 2) + max(1, 1e3, .5)', '1004'],
  ])('%s is %s', async (expression, value) => {
    expect(await calculate(expression)).toBe(value);
  });

  test.each([
    ['1 / (2 - 2)', 'Division by zero'],
    ['sqrt(-1)', 'not a real number'],
    ['9^9^9^9', 'outside 1e-400 to 1e400'],
    ['tan(pi / 2)', 'infinite'],
    ['1,000', 'Expected an operator but found ","'],
    ['constructor', 'Expected a number'],
    ['(1', 'found the end'],
    ['log(100)', 'log(x, base)'],
  ])('%s is refused', async (expression, message) => {
    await expect(calculate(expression)).rejects.toThrow(message);
  });

  test('any expression gives a number or an error for the model', async () => {
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('0', '1', '-2', '.5', '1e399', '1e-399', 'pi', '', ')', ','),
        fc.tuple(tie('expression'), fc.constantFrom(...'+-*/%^,'), tie('expression')).map((parts) => parts.join('')),
        fc
          .tuple(fc.constantFrom(...'sin tan acos asin atan exp ln log round cbrt'.split(' ')), tie('expression'))
          .map(([name, inner]) => `${name}(${inner})`),
      ),
    }));
    const property = fc.asyncProperty(expression, (text) =>
      calculate(` ${text}`).then(
        (value) => /^-?\d+(\.\d+)?(e[+-]\d+)?$/.test(value),
        (error) => error instanceof ToolError,
      ),
    );
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('so does any run of its symbols', async () => {
    const symbols = [...'0179.e+-*/%^(), π×−é😀', 'max', 'floor', '__proto__'];
    const property = fc.asyncProperty(fc.array(fc.constantFrom(...symbols), { minLength: 1 }), (parts) =>
      calculate(parts.join('')).then(
        (value) => /^-?\d+(\.\d+)?(e[+-]\d+)?$/.test(value),
        (error) => error instanceof ToolError,
      ),
    );
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('large integers agree with BigInt', async () => {
    const large = fc.bigInt(0n, 10n ** 70n);
    const property = fc.asyncProperty(
      large,
      large,
      fc.bigInt(0n, 5n),
      fc.bigInt(1n, 10n ** 30n),
      async (a, b, n, m) =>
        (await calculate(`(${a} ^ ${n} - ${a} * ${b} + ${b}) % ${m}`)) === String((a ** n - a * b + b) % m),
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test('a thought is not echoed back into the context', async () => {
    expect(await callTool(think, { thought: 'Check the stock first.' })).toBe('Noted.');
  });
});
