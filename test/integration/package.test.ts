import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { launch, ROOT, USER_APP, useFolder } from '../support/cli.js';

const TIMEOUT = 480_000;
const folder = useFolder();
const source = join(folder.path, 'source');
const project = join(folder.path, 'project');

async function run(cwd: string, command: string, ...args: string[]) {
  const result = await launch(command, args, { cwd, env: { npm_config_prefer_offline: 'true' } }).done;
  if (result.code !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${result.stdout}${result.stderr}`);
  return result.stdout;
}

const install = (spec: string) => run(project, 'npm', 'install', '--no-audit', '--no-fund', spec);

async function expectAnAnswer() {
  const bin = join(project, 'node_modules/.bin/perdure');
  const dev = launch(bin, ['dev', '--app', 'app.ts', '--port', '0', '--json'], { cwd: project });
  try {
    const { url } = await dev.ready();
    expect(await run(project, bin, 'send', 'first', 'How many?', '--url', url)).toBe('3 are left.\n');
    expect(await (await fetch(url)).text()).toContain('console.js');
  } finally {
    await dev.stop();
  }
  expect(await dev.done).toMatchObject({ code: 0, stderr: '' });
}

beforeAll(async () => {
  const files = (await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(source, file));
  await run(source, 'git', 'init');
  await run(source, 'git', 'add', '.');
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  await run(source, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '-m', 'Copy');
  symlinkSync(join(ROOT, 'node_modules'), join(source, 'node_modules'));

  // As `npm init` leaves it: CommonJS, and without zod.
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "name": "shop", "private": true }');
  writeFileSync(join(project, 'app.ts'), USER_APP);
});

test(
  'installed from npm pack, it runs an app, and every entry point loads',
  async () => {
    const tarball = (await run(source, 'npm', 'pack', '--silent')).trim();
    await install(join(source, tarball));
    await expectAnAnswer();

    const entries = ['', '/client', '/tools', '/markdown', '/testing'].map((entry) => `perdure${entry}`);
    const example = './node_modules/perdure/dist/examples/assistant/app.js';
    const imports = [...entries, example].map((entry) => `import '${entry}';`).join('');
    await run(project, process.execPath, '--input-type=module', '--eval', imports);
    expect(readdirSync(join(project, 'node_modules/perdure/dist/examples'))).toEqual(['assistant']);
    expect(readdirSync(join(project, 'node_modules/perdure/dist/gateway/console'))).not.toContain('page');
  },
  TIMEOUT,
);

test(
  'installed from a git URL, it builds itself and runs an app',
  async () => {
    await install(`git+file://${source}`);
    expect(await run(project, 'npm', 'ls', 'perdure')).toContain('git+file:');
    await expectAnAnswer();
  },
  TIMEOUT,
);
