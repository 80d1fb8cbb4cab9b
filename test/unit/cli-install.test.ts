import { chmodSync, cpSync, mkdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { launch, ROOT, useFolder } from '../support/cli.js';

const folder = useFolder();

test('npm start and npm test install only when something is missing, and leave standard output alone', async () => {
  const script = join(folder.path, 'scripts/install-missing.js');
  cpSync(join(ROOT, 'scripts/install-missing.js'), script);
  folder.write('package.json', '{ "type": "module", "devDependencies": { "jest": "2.0.0" } }');
  folder.write('package-lock.json', '{ "packages": { "node_modules/jest": { "version": "2.0.0" } } }');
  chmodSync(folder.write('npm', '#!/bin/sh\necho "npm $1"\nexit 7\n'), 0o755);
  const run = () =>
    launch(process.execPath, [script], { env: { PATH: folder.path + delimiter + process.env.PATH } }).done;
  expect(await run()).toEqual({ stdout: '', stderr: expect.stringContaining('npm ci'), code: 7 });

  for (const name of ['.bin', 'jest']) mkdirSync(join(folder.path, 'node_modules', name), { recursive: true });
  folder.write('node_modules/.bin/jest', '');
  folder.write('node_modules/jest/package.json', '{ "version": "1.0.0" }');
  expect((await run()).stderr).toContain('npm install');

  folder.write('node_modules/jest/package.json', '{ "version": "2.0.0" }');
  expect(await run()).toEqual({ stdout: '', stderr: '', code: 0 });
});
