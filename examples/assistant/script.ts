import { scriptedModel } from 'perdure/testing';

const HINT = 'Try "What is 17 * 23?", "What time is it?" or "Note: buy milk", or set an API key for a real model.';

/** Stands in for a model where there is no key. It picks tools by pattern, and they really run. */
export const script = scriptedModel(({ entries }) => {
  const last = entries.at(-1);
  if (last?.role === 'results') return `(scripted model) ${last.results.map(({ text }) => text).join('; ')}`;
  const text = entries.findLast((entry) => entry.role === 'user')?.text.slice(0, 500) ?? '';

  const note = /^note\b:?\s*(.+)/is.exec(text)?.[1];
  if (note) return { calls: [{ name: 'save_note', input: { text: note } }] };

  const sums = text.match(/[-(\d][\d\s.+*/^()-]*[\d)]/g)?.filter((sum) => /[\d)]\s*[-+*/^]/.test(sum)) ?? [];
  const calls = [
    ...sums.map((expression) => ({ name: 'calculator', input: { expression } })),
    ...(/\b(time|date|day|today)\b/i.test(text) ? [{ name: 'clock' }] : []),
  ];
  return calls.length > 0 ? { calls } : `(scripted model) You said: ${text}\n${HINT}`;
});
