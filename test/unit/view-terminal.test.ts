import { stripVTControlCharacters } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { edit } from '../../cli/chat/editor.js';
import { goalLines } from '../../cli/chat/goals.js';
import { printable } from '../../cli/chat/lines.js';
import { markdownLines } from '../../cli/chat/markdown.js';

const drawn = (source, width = 30) => markdownLines(source, width).map(stripVTControlCharacters);

describe('Markdown in a terminal', () => {
  test('keeps its structure', () => {
    const source =
      '# Title\n\n1. **one**\n   - [x] done\n2. [two](https://example.com)\n\n> quoted\n\n```js\nlet a;\n```';
    expect(drawn(source)).toEqual([
      'Title',
      '',
      '1. one',
      '   • [x] done',
      '2. two (https://example.com)',
      '',
      '▎ quoted',
      '',
      '  let a;',
    ]);
  });

  test('a table aligns wide characters, and becomes records where it does not fit', () => {
    const source = '| Name | Units |\n|---|--:|\n| 抹茶碗 | 7 |';
    expect(drawn(source)).toEqual(['Name    Units', '──────  ─────', '抹茶碗      7']);
    expect(drawn(source, 12)).toEqual(['Name: 抹茶碗', 'Units: 7']);
  });

  test('no line is wider than the screen or holds a control code, whatever the text', () => {
    const controls = ['\x1b]0;x\x07', '\x1b[2J', '\x9b2J', '&#27;[2J', '&#13;', '\r', '\b', '\t', '\u202e'];
    const syntax = ['\n', '\n\n', '\n- ', '\n> ', '`', '\n```\n', '**', '[a](', ')', '<b>', '| a |\n|-|\n', '[^n]'];
    const pieces = fc.constantFrom(...controls, ...syntax, ' ', 'word', '日本語のテキスト', '👩‍👩‍👧', 'x'.repeat(50));
    const fits = fc.property(fc.array(pieces, { maxLength: 25, size: 'max' }), (parts) => {
      for (const line of markdownLines(parts.join(''), 30)) {
        expect(stringWidth(line)).toBeLessThanOrEqual(30);
        expect(line.replace(/\p{Cc}\[\d+m/gu, '')).not.toMatch(/[\p{Cc}\u202e]/u);
      }
    });
    fc.assert(fits, { seed: 6, numRuns: 300 });
  });
});

test('colours are dropped from outside text, and other control codes are shown', () => {
  expect(printable('\x1b[1;31mred\x1b[0m\r\n\x1b[2Ja\rb\x9b')).toBe('red\n␛[2Ja␍b\ufffd');
});

test.each([
  ['a👩‍👩‍👧|b', 'backspace', 'a|b'],
  ['a|e\u0301b', 'delete', 'a|b'],
  ['|a', 'backspace', '|a'],
  ['one two  |x', 'ctrl+w', 'one |x'],
  ['one\ntw|o', 'ctrl+u', 'one\n|o'],
  ['o|ne\ntwo', 'ctrl+k', 'o|\ntwo'],
  ['😀😀😀\nab|c', 'up', '😀😀|😀\nabc'],
  ['abc|\nd', 'down', 'abc\nd|'],
  ['a|b', 'up', 'a|b'],
  ['a|b', 'f5', 'a|b'],
])('in the editor, %j and %s give %j', (start, key, expected) => {
  const [before, after] = start.split('|');
  const edited = edit({ before, after }, key);
  expect(`${edited.before}|${edited.after}`).toBe(expected);
});

test('goals wrap, and finished ones make way where there is no room', () => {
  const goals = [
    { id: 'a', text: 'Find out why the order is late and tell the customer', done: false },
    { id: 'b', text: 'Ask', parent: 'a', done: true },
    { id: 'c', text: 'Ask\x07', parent: 'a', done: false },
  ];
  const within = (height) => goalLines(goals, 20, height).map(stripVTControlCharacters);
  const first = ['○ Find out why the', '  order is late and…'];
  expect(within(4)).toEqual(['Goals', ...first, '  ✓ Ask', '  ○ Ask␇']);
  expect(within(3)).toEqual(['Goals (2 of 3)', ...first, '  ○ Ask␇']);
  expect(within(2)).toEqual(['Goals (1 of 3)', ...first]);
});
