import type { Decimal } from 'decimal.js';
import { z } from 'zod';
import { defineTool, ToolError } from '../schema/tool.js';

const SHOWN_DIGITS = 40;
/** The spare digits absorb rounding. */
const SETTINGS = { precision: 60, toExpPos: SHOWN_DIGITS, toExpNeg: -10 };
/** Keeps every operation quick. The library's own `maxE` and `minE` would make some of its series run for ever. */
const MAX_EXPONENT = 400;
/** However large a number is, it keeps this many decimals, so that its remainders and differences are right. */
const DECIMALS = 20;
const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[a-z]\w*|\*\*|\S/g;
const SPELLINGS: Record<string, string> = { '**': '^', '×': '*', '·': '*', '÷': '/', '−': '-', π: 'pi' };

const OPERATIONS = { '+': 'plus', '-': 'minus', '*': 'times', '/': 'div', '%': 'mod', '^': 'pow' } as const;

const kept = (x: Decimal, less = 0): Decimal =>
  x.toSignificantDigits(Math.max(SETTINGS.precision, x.e + 1 + DECIMALS) - less);
/** Without the rounding noise that would make floor(10 / 3 * 3) nine. */
const settled = (x: Decimal): Decimal => kept(x, 10);
const sin = (x: Decimal): Decimal => (x.abs().lt(1) ? x.sin() : x.sin().toDecimalPlaces(55));
const cos = (x: Decimal): Decimal => x.cos().toDecimalPlaces(55);

function round(x: Decimal, places?: Decimal): Decimal {
  const decimals = places?.trunc().clamp(-MAX_EXPONENT, MAX_EXPONENT).toNumber() ?? 0;
  return settled(x).toNearest(`1e${-decimals}`);
}

type Formula = [fewest: number, most: number, apply: (x: Decimal, ...rest: Decimal[]) => Decimal];

const FUNCTIONS = new Map<string, Formula>([
  ['abs', [1, 1, (x) => x.abs()]],
  ['sqrt', [1, 1, (x) => x.sqrt()]],
  ['cbrt', [1, 1, (x) => x.cbrt()]],
  ['exp', [1, 1, (x) => x.exp()]],
  ['ln', [1, 1, (x) => x.ln()]],
  ['log', [2, 2, (x, base) => x.log(base)]],
  ['log10', [1, 1, (x) => x.log(10)]],
  ['log2', [1, 1, (x) => x.log(2)]],
  ['floor', [1, 1, (x) => settled(x).floor()]],
  ['ceil', [1, 1, (x) => settled(x).ceil()]],
  ['round', [1, 2, round]],
  ['min', [1, 500, (...all) => all.reduce((a, b) => (b.lt(a) ? b : a))]],
  ['max', [1, 500, (...all) => all.reduce((a, b) => (b.gt(a) ? b : a))]],
  ['sin', [1, 1, sin]],
  ['cos', [1, 1, cos]],
  ['tan', [1, 1, (x) => sin(x).div(cos(x))]],
  ['asin', [1, 1, (x) => x.asin()]],
  ['acos', [1, 1, (x) => x.acos()]],
  ['atan', [1, 1, (x) => x.atan()]],
]);

const SYNTAX =
  'Use numbers without separators or units, + - * / ^, % for a remainder, brackets, pi, e, and ' +
  `${[...FUNCTIONS.keys()].join(', ')}. Angles are in radians; write log(x, base) and round(x, places).`;

/** Decimal arithmetic, so that 0.1 + 0.2 is 0.3 and large integers are exact. */
export const calculator = defineTool({
  name: 'calculator',
  description: `Evaluates an arithmetic expression to ${SHOWN_DIGITS} significant digits. ${SYNTAX}`,
  input: z.object({ expression: z.string().min(1).max(1000).describe('Such as 1200 * (1 + 0.05 / 12) ^ 24') }),
  effect: 'idempotent',
  async run({ expression }): Promise<string> {
    const { Decimal } = await import('decimal.js');
    const tokens = (expression.toLowerCase().match(TOKEN) ?? []).map((token) =>
      Object.hasOwn(SPELLINGS, token) ? (SPELLINGS[token] as string) : token,
    );
    return new Evaluation(tokens, Decimal.clone(SETTINGS)).whole().toSignificantDigits(SHOWN_DIGITS).toString();
  },
});

/** Recursive descent, loosest binding first. */
class Evaluation {
  private readonly Wide: typeof Decimal;

  constructor(
    private readonly tokens: string[],
    private readonly Numeral: typeof Decimal,
  ) {
    this.Wide = Numeral.clone({ precision: MAX_EXPONENT + 1 + DECIMALS });
  }

  whole(): Decimal {
    const value = this.sum();
    if (this.tokens.length > 0) this.fail('an operator');
    return value;
  }

  private sum(): Decimal {
    let value = this.product();
    for (let sign = this.take('+', '-'); sign; sign = this.take('+', '-')) {
      value = this.operate(value, sign, this.product());
    }
    return value;
  }

  private product(): Decimal {
    let value = this.power();
    for (let sign = this.take('*', '/', '%'); sign; sign = this.take('*', '/', '%')) {
      const right = this.power();
      if (sign !== '*' && right.isZero()) throw new ToolError('Division by zero.');
      value = this.operate(sign === '%' ? settled(value) : value, sign, right);
    }
    return value;
  }

  /** As in mathematics, -2^2 is -4 and 2^3^2 is 512. */
  private power(): Decimal {
    if (this.take('+')) return this.power();
    if (this.take('-')) return this.power().negated();
    const base = this.operand();
    return this.take('^') ? this.operate(base, '^', this.power()) : base;
  }

  private operate(left: Decimal, sign: keyof typeof OPERATIONS, right: Decimal): Decimal {
    // Any other power is a series, which is too slow at that width.
    const Kind = sign !== '^' || (right.isInteger() && right.abs().lt(1e4)) ? this.Wide : this.Numeral;
    return new this.Numeral(kept(inRange(sign, new Kind(left)[OPERATIONS[sign]](right))));
  }

  private operand(): Decimal {
    const [token = ''] = this.tokens;
    const formula = FUNCTIONS.get(token);
    if (/^\.?\d/.test(token) && this.take(token)) return inRange(token, new this.Numeral(token));
    if (formula && this.take(token)) return this.call(token, formula);
    if (this.take('pi')) return this.Numeral.acos(-1);
    if (this.take('e')) return this.Numeral.exp(1);
    if (!this.take('(')) this.fail('a number');
    const value = this.sum();
    if (!this.take(')')) this.fail('")"');
    return value;
  }

  private call(name: string, [fewest, most, apply]: Formula): Decimal {
    if (!this.take('(')) this.fail(`"(" after ${name}`);
    const values: [Decimal, ...Decimal[]] = [this.sum()];
    while (this.take(',')) values.push(this.sum());
    if (!this.take(')')) this.fail('")"');
    if (values.length < fewest || values.length > most) {
      throw new ToolError(`${name} cannot take ${values.length} argument(s). ${SYNTAX}`);
    }
    return inRange(name, apply(...values));
  }

  private take<Token extends string>(...wanted: Token[]): Token | undefined {
    const token = wanted.find((candidate) => candidate === this.tokens[0]);
    if (token) this.tokens.shift();
    return token;
  }

  private fail(expected: string): never {
    const found = this.tokens.length > 0 ? JSON.stringify(this.tokens[0]) : 'the end';
    throw new ToolError(`Expected ${expected} but found ${found}. ${SYNTAX}`);
  }
}

function inRange(step: string, value: Decimal): Decimal {
  if (Math.abs(value.e) <= MAX_EXPONENT) return value;
  const problem = value.isNaN() ? 'not a real number' : `infinite, or outside 1e-${MAX_EXPONENT} to 1e${MAX_EXPONENT}`;
  throw new ToolError(`The result of "${step}" is ${problem}.`);
}
