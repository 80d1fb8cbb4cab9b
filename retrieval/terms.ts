import { stopwords } from '@orama/stopwords/english';
import { stem } from 'porter2';
import { IRREGULAR_FORMS } from './irregular-forms.js';

const STOP_WORDS = new Set([...stopwords, 'a']);
const MAX_TERM_CHARS = 64;

/** Scripts that put no space between words, or join particles to them. */
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ー\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const LETTER = String.raw`[[\p{L}\p{N}\p{M}]--[${UNSPACED}]]`;
const TOKEN = new RegExp(
  String.raw`([[${UNSPACED}]--\p{P}]{1,1024})|${LETTER}{1,1024}(?:'${LETTER}{1,2}(?!${LETTER}))?|\p{Emoji_Presentation}`,
  'gv',
);
/** In other scripts a mark is a vowel, or makes another letter. */
const ACCENTS =
  /(?<=[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Hebrew}\p{sc=Arabic}])\p{M}+|\p{Default_Ignorable_Code_Point}/gu;
const PLAIN: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', ς: 'σ', '’': "'" };
const UNDECOMPOSED = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');

function fold(text: string): string {
  const bare = text.normalize('NFKD').toLowerCase().replace(ACCENTS, '');
  return bare.replace(UNDECOMPOSED, (letter) => PLAIN[letter] ?? letter).normalize('NFC');
}

function termOf(word: string): string {
  const bare = word.replace(/'s$/, '').slice(0, MAX_TERM_CHARS).toWellFormed();
  return /^[a-z]+$/.test(bare) ? stem(IRREGULAR_FORMS.get(bare) ?? bare) : bare;
}

/** Pairs of characters need no dictionary. An ideograph is often a word alone, so it is a term too. */
function gramsOf(run: string): string[] {
  const characters = [...run];
  return characters.flatMap((character, index) => {
    const next = characters[index + 1];
    const alone = characters.length === 1 || /\p{sc=Han}|\p{sc=Hangul}/u.test(character) ? [character] : [];
    return next ? [...alone, character + next] : alone;
  });
}

/** The terms of a text in order, whatever its case and accents. They hold no space. */
export function termsOf(text: string, { stopWords = true } = {}): string[] {
  const terms: string[] = [];
  for (const [word, unspaced] of fold(text).matchAll(TOKEN)) {
    if (unspaced) terms.push(...gramsOf(unspaced));
    else if (stopWords || !STOP_WORDS.has(word)) terms.push(termOf(word));
  }
  return terms;
}

/** The distinct terms that say what a text is about. Stop words count only where it has nothing else. */
export function keywordsOf(text: string): string[] {
  const telling = termsOf(text, { stopWords: false });
  return [...new Set(telling.length > 0 ? telling : termsOf(text))];
}
