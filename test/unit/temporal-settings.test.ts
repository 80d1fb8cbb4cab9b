import { afterEach, expect, jest, test } from '@jest/globals';
import { temporalSettingsOf } from '../../connections/settings.js';
import { useFolder } from '../support/cli.js';

const folder = useFolder();
const PROFILE = '[profile.default]\naddress = "filed:7233"\n';
afterEach(() => jest.restoreAllMocks());

function settings(file: string, variables = {}, temporal?) {
  jest.replaceProperty(process, 'env', { TEMPORAL_CONFIG_FILE: folder.write('temporal.toml', file), ...variables });
  return temporalSettingsOf({ temporal });
}

test.each(['', '\n# Nothing yet.\n'])('a config file of %j leaves it to the variables', async (file) => {
  expect(await settings(file, { TEMPORAL_ADDRESS: 'set:7233' })).toEqual({ address: 'set:7233', namespace: 'default' });
  await expect(settings(file, { TEMPORAL_PROFILE: 'cloud' })).rejects.toThrow("Profile 'cloud' not found");
});

test('an empty variable and an undefined option count as unset', async () => {
  const empty = { TEMPORAL_ADDRESS: '', TEMPORAL_NAMESPACE: '', TEMPORAL_API_KEY: '', TEMPORAL_PROFILE: '' };
  expect(await settings(PROFILE, empty, { address: undefined })).toEqual({
    address: 'filed:7233',
    namespace: 'default',
  });
});

test('a config file is read with a byte order mark and CRLF', async () => {
  expect(await settings(`\ufeff${PROFILE.replaceAll('\n', '\r\n')}`)).toMatchObject({ address: 'filed:7233' });
});

test('a broken config file is reported by line, without quoting its key', async () => {
  const error = await settings(`${PROFILE}api_key = hunter2\n`).catch((thrown) => thrown);
  expect(error.message).toMatch(/\(line 3\).*TEMPORAL_CONFIG_FILE/);
  expect(`${error.stack} ${error.cause}`).not.toContain('hunter2');
});
