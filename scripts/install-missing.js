// Runs before anything is installed, so it uses only Node's own modules.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const has = (path) => existsSync(new URL(path, root));
const read = (path) => JSON.parse(readFileSync(new URL(path, root), 'utf8'));

function isInstalled(name) {
  const manifest = `node_modules/${name}/package.json`;
  return has(manifest) && read(manifest).version === packages[`node_modules/${name}`]?.version;
}

const { packages } = read('package-lock.json');
const { dependencies, devDependencies } = read('package.json');

// npm links the commands once every package is unpacked, so an install that was cut short lacks them.
const isWhole = has('node_modules/.bin/jest');
if (!isWhole || !Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.error('Installing dependencies.');
  const args = [...(isWhole ? ['install', '--no-save'] : ['ci']), '--include=dev', '--no-audit', '--no-fund'];
  // Standard input and output belong to the command that follows.
  const { status, error } = spawnSync('npm', args, {
    cwd: root,
    stdio: ['ignore', process.stderr, process.stderr],
    shell: process.platform === 'win32',
  });
  if (error) console.error(`Cannot run npm: ${error.message}`);
  process.exitCode = status ?? 1;
}
