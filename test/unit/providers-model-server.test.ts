import { describe, expect, test } from '@jest/globals';
import { startModelServer, violations } from '../support/model-server/index.js';
import { encrypt } from '../support/model-server/responses-rules.js';
import { sign } from '../support/model-server/signed-thinking.js';

const user = (content) => ({ role: 'user', content });
const assistant = (content) => ({ role: 'assistant', content });
const hi = user('hi');
const object = { type: 'object', properties: {}, additionalProperties: false };

function refusesEach(protocol, valid, cases) {
  test('a valid request passes', () => expect(violations(protocol, valid)).toEqual([]));
  test.each(cases)('refuses %s', (_, fields, complaint) => {
    expect(violations(protocol, { ...valid, ...fields }).join('\n')).toContain(complaint);
  });
}

describe('Anthropic Messages', () => {
  const text = (value, fields = {}) => ({ type: 'text', text: value, ...fields });
  const use = (fields = {}) => ({ type: 'tool_use', id: 'a', name: 'from_undeclared', input: {}, ...fields });
  const result = (fields = {}) => ({ type: 'tool_result', tool_use_id: 'a', content: '', ...fields });
  const round = (uses, results) => ({ messages: [hi, assistant(uses), user(results)] });
  const tool = (name, schema = object) => ({ name, input_schema: schema });
  const marked = (ttl?) => text('x', { cache_control: { type: 'ephemeral', ttl } });
  const budget = (tokens) => ({ model: 'claude-haiku-4-5', thinking: { type: 'enabled', budget_tokens: tokens } });
  const output = (schema) => ({ output_config: { format: { type: 'json_schema', schema } } });

  const base = { model: 'claude-fable-5-2', max_tokens: 4000, system: 'Be brief.' };
  const thought = (messages) => ({ type: 'thinking', thinking: 'Hmm', signature: sign('Hmm', { ...base, messages }) });
  const history = [hi];
  for (const answer of ['one', 'two', 'three']) history.push(assistant([thought(history), text(answer)]), user('more'));
  const replaced = (index, message) => ({ messages: history.with(index, message) });

  refusesEach('anthropic', { ...base, ...round([use()], [result(), text('and')]) }, [
    ['a temperature', { temperature: 1 }, 'temperature: Extra inputs'],
    ['an unanswered call', round([use()], 'hi'), 'without `tool_result`'],
    ['text before the result', round([use()], [text('x'), result()]), 'without `tool_result`'],
    ['a stray result', round('x', [result()]), 'unexpected `tool_use_id`'],
    ['two results for one call', round([use()], [result(), result()]), 'must be unique'],
    ['input that is no object', round([use({ input: [] })], [result()]), 'dictionary'],
    ['an odd call id', round([use({ id: 'a.b' })], [result({ tool_use_id: 'a.b' })]), 'tool_use.id'],
    ['a repeated call id', round([use(), use()], [result()]), '`tool_use` ids must be unique'],
    ['an odd tool name', { tools: [tool('a b')] }, 'should match pattern'],
    ['a repeated tool', { tools: [tool('a'), tool('a')] }, 'tool names must be unique'],
    ['a union at the root', { tools: [tool('a', { ...object, anyOf: [] })] }, 'top level'],
    ['an assistant message last', { messages: [hi, assistant('x')] }, 'must end with a user'],
    ['blank text', { messages: [user(' ')] }, 'non-whitespace'],
    ['empty content', { messages: [user([])] }, 'non-empty content'],
    ['an empty error', round([use()], [result({ is_error: true })]), 'cannot be empty'],
    ['half a surrogate pair', { system: '\ud83d' }, 'surrogate'],
    ['a NUL in a key', round([use({ input: { '\0': 1 } })], [result()]), 'NUL'],
    [
      'a false image',
      { messages: [user([{ type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'eA==' } }])] },
      'media type',
    ],
    [
      'budget thinking in a turn that began without',
      { ...budget(1024), ...round([use()], [result()]) },
      'must start with a thinking block',
    ],
    ['a small budget', budget(1000), 'budget_tokens'],
    ['a budget over max_tokens', budget(4000), 'budget_tokens'],
    ['a budget on a new model', { thinking: budget(1024).thinking }, 'enabled is not supported'],
    ['adaptive thinking on an old model', { ...budget(), thinking: { type: 'adaptive' } }, 'adaptive is not'],
    ['turning off what is always on', { thinking: { type: 'disabled' } }, 'disabled is not supported'],
    ['a forced call', { tools: [tool('a')], tool_choice: { type: 'any' } }, 'cannot force'],
    ['changed thinking', replaced(1, assistant([{ ...thought([hi]), thinking: 'Hm' }, text('one')])), 'Invalid `sig'],
    ["another model's thinking", { messages: history, model: 'claude-opus-5-5' }, 'Invalid `signature`'],
    ['thinking under another prompt', { messages: history, system: 'Be long.' }, 'different conversation'],
    ['thinking under other tools', { messages: history, tools: [tool('a')] }, 'different conversation'],
    ['thinking after a changed message', replaced(2, user('less')), 'different conversation'],
    ['thinking left out of the middle', replaced(3, assistant('two')), 'middle'],
    ["two replies' thinking in one message", { messages: history.toSpliced(2, 1) }, 'two replies'],
    ['thinking with nothing after it', { messages: [hi, assistant([thought([hi])]), hi] }, 'final block'],
    ['five cache marks', { system: Array(5).fill(marked()) }, 'maximum of 4'],
    ['a long-lived mark after a short one', { system: [marked(), marked('1h')] }, "ttl='1h'"],
    ['an open output object', output({ type: 'object' }), 'additionalProperties'],
    ['a bound in the output', output({ ...object, properties: { n: { minimum: 1 } } }), 'minimum'],
  ]);

  test('thinking may be left out from either end, and cache marks may move', () => {
    const cases = [{ messages: history, system: [text('Be brief.', { cache_control: {} })] }];
    cases.push(replaced(1, assistant('one')), replaced(5, assistant('three')));
    expect(cases.flatMap((fields) => violations('anthropic', { ...base, ...fields }))).toEqual([]);
  });
});

describe('OpenAI Responses', () => {
  const call = (fields = {}) => ({ type: 'function_call', call_id: 'a', name: 'f', arguments: '{}', ...fields });
  const output = (fields = {}) => ({ type: 'function_call_output', call_id: 'a', output: 'x', ...fields });
  const tied = call({ id: 'fc_1_rs_1' });
  const reasoning = {
    type: 'reasoning',
    id: 'rs_1',
    summary: [],
    encrypted_content: encrypt('gpt-5', 'rs_1', tied.id),
  };
  const input = (...items) => ({ input: [hi, ...items] });
  const strict = (schema) => ({ text: { format: { type: 'json_schema', strict: true, schema } } });

  refusesEach('responses', { model: 'gpt-5', store: false, ...input(reasoning, tied, output()) }, [
    ['an unanswered call', input(call()), 'No tool output found'],
    ['a stray output', input(output()), 'No tool call found'],
    ['a long call id', input(call({ call_id: 'a'.repeat(65) })), '1 to 64'],
    ['a repeated call id', input(call(), output(), call(), output()), 'must be unique'],
    ['unparsable arguments', input(call({ arguments: '{' }), output()), 'valid JSON'],
    ['an empty output', input(call(), output({ output: '' })), 'must not be empty'],
    ['reasoning without its follower', input(reasoning, call(), output()), 'required following item'],
    ['an item without its reasoning', input(tied, output()), "required 'reasoning' item"],
    ['reasoning by id alone', input({ ...reasoning, encrypted_content: null }, tied, output()), 'not persisted'],
    ["another model's reasoning", { model: 'o3' }, 'could not be verified'],
    ['a tool that leaves strict unsaid', { tools: [{ name: 'f', parameters: object }] }, 'strict'],
    ['an optional field in a strict schema', strict({ ...object, properties: { a: {} } }), "'required'"],
    ['an array at the root of a strict schema', strict({ type: 'array' }), 'root'],
    ['a temperature while reasoning', { temperature: 1 }, 'temperature'],
    ['reasoning on a model without it', { model: 'gpt-4o', reasoning: { effort: 'low' } }, 'not supported'],
    ['a long cache key', { prompt_cache_key: 'k'.repeat(65) }, 'too long'],
  ]);
});

describe('Chat Completions', () => {
  const calling = (id = 'a', name = 'f') => ({
    ...assistant(null),
    tool_calls: [{ id, function: { name, arguments: '{}' } }],
  });
  const answer = { role: 'tool', tool_call_id: 'a', content: 'x' };
  const tools = [{ type: 'function', function: { name: 'f', parameters: object } }];

  refusesEach('chat', { model: 'local', messages: [hi, calling(), answer] }, [
    ['an unanswered call', { messages: [hi, calling()] }, 'must be followed by tool messages'],
    ['a late result', { messages: [hi, calling(), hi, answer] }, 'must be followed by tool messages'],
    ['a stray result', { messages: [hi, answer] }, 'must answer'],
    ['a long call id', { messages: [hi, calling('a'.repeat(41))] }, '1 to 40'],
    ['a long name', { messages: [hi, calling('a', 'f'.repeat(65)), answer] }, 'should match pattern'],
    ['an empty reply', { messages: [hi, assistant(''), hi] }, 'must not be empty'],
    [
      'an image in a result',
      { messages: [hi, calling(), { ...answer, content: [{ type: 'image_url' }] }] },
      'not allowed',
    ],
    ['an empty tool list', { tools: [] }, 'empty array'],
    ['a tool choice without tools', { tool_choice: 'none' }, 'only allowed'],
    ['tools with default reasoning', { model: 'gpt-5.6-sol', tools }, 'Function tools with reasoning'],
    ['the old token limit', { model: 'o3', max_tokens: 9 }, 'max_completion_tokens'],
    ["a call without DeepSeek's reasoning", { model: 'deepseek-v4-pro' }, 'reasoning_content'],
    ["a call without Gemini's signature", { model: 'gemini-3-pro' }, 'thought_signature'],
  ]);
});

test('an invalid request, and a script that throws, get a 400 and are put on record', async () => {
  const server = await startModelServer(() => Promise.reject(new Error('unexpected')), { record: false });
  const post = (messages) =>
    fetch(`${server.url}/v1/chat/completions`, {
      method: 'POST',
      body: JSON.stringify({ model: 'm', stream: true, messages }),
    });
  const statuses = [(await post([])).status, (await post([hi])).status];
  await server.close();
  expect(statuses).toEqual([400, 400]);
  expect(server.refusals.flatMap((refusal) => refusal.violations)).toEqual([
    'messages must not be empty',
    expect.stringContaining('unexpected'),
  ]);
  expect(server.requests).toEqual([]);
});
