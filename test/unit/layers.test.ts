import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { useFolder } from '../support/cli.js';

const folder = useFolder();

/** Runs `npm run layers`' script on a project of these files. */
function check(files) {
  const cwd = mkdtempSync(join(folder.path, 'project-'));
  for (const [name, source] of Object.entries({ 'index.ts': '', ...files })) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), source);
  }
  const args = [resolve('node_modules/.bin/tsx'), resolve('scripts/check-layers.ts')];
  const { status, stdout } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  return { status, lines: stdout.trimEnd().split('\n') };
}

const refusal = (...lines) => ({ status: 1, lines });
const value = (specifier) => `import { a } from '${specifier}';\n`;
const type = (specifier) => `import type { A } from '${specifier}';\n`;

describe('the check of layers', () => {
  test('passes what each rule allows', () => {
    const files = {
      'index.ts': `export type { A } from './features/goals/a.js';\n${value('./tools/a.js')}`,
      'client/index.ts': type('../features/goals/a.js') + value('../features/index.js'),
      'cli/a.ts': value('../features/goals/a.js'),
      'features/index.ts': value('./goals/a.js') + value('../tools/a.js'),
      'features/goals/a.ts': value('../../tools/a.js'),
      'tools/a.ts': 'isObject(Object.keys(a));',
      'workflows/a.ts': value('../timing/backoff.js') + value('./b.js') + type('../schema/events.js'),
      'test/a.ts': `${value('./a.js')}Object(a);`,
      'pictures/a.png': '',
    };
    expect(check(files)).toEqual({ status: 0, lines: ['The imports of 7 files are in order.'] });
  });

  test('refuses an import from a later folder, or by the name of the package', () => {
    const files = { 'store/a.ts': type('../client/a.js') + value('perdure/tools'), 'cli/a.ts': value('../index.js') };
    expect(check(files)).toEqual(
      refusal(
        'cli/a.ts: cli/ may not import ../index.js',
        'store/a.ts: store/ may not import ../client/a.js',
        'store/a.ts: import perdure/tools by its relative path',
      ),
    );
  });

  test('refuses other values in workflow code', () => {
    expect(check({ 'workflows/a.ts': value('../timing/pause.js') + value('zod') })).toEqual(
      refusal(
        'workflows/a.ts: workflow code may take only types from ../timing/pause.js',
        'workflows/a.ts: workflow code may take only types from zod',
      ),
    );
  });

  test('prints each circle once, whatever kinds of import make it', () => {
    const files = {
      'cli/a.ts': "await import(\n  './chat/b.js'\n);",
      'cli/chat/b.tsx': "export * from './c.js';",
      'cli/chat/c.ts': type('../a.js'),
      'cli/outside.ts': value('./a.js'),
      'tools/a.ts': "import './b.js';",
      'tools/b.ts': value('./a.js'),
    };
    expect(check(files)).toEqual(
      refusal(
        'These imports form a circle: cli/a.ts -> cli/chat/b.tsx -> cli/chat/c.ts -> cli/a.ts',
        'These imports form a circle: tools/a.ts -> tools/b.ts -> tools/a.ts',
      ),
    );
  });

  test('refuses a source folder that has no place in the order', () => {
    expect(check({ 'extras/deep/a.ts': '' })).toEqual(
      refusal('extras/: give this folder a place in the order in scripts/check-layers.ts'),
    );
  });

  test('keeps the core out of a feature’s folder, and lets only entry points take its types', () => {
    const files = {
      'client/index.ts': value('../features/goals/a.js'),
      'index.ts': value('./features/goals/a.js'),
      'session/a.ts': type('../features/goals/a.js'),
    };
    const inside = 'features/goals/a.js is inside a feature. Import a file that is directly in features/';
    expect(check(files)).toEqual(
      refusal(`client/index.ts: ../${inside}`, `index.ts: ./${inside}`, `session/a.ts: ../${inside}`),
    );
  });

  test('refuses Object(x)', () => {
    expect(check({ 'tools/a.ts': '\nconst b = { ...Object(a) };' })).toEqual(
      refusal('tools/a.ts:2: Object(x) gives any. Use fieldsOf(x), or narrow the type'),
    );
  });
});
