import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { extract, tableOfContents } from '../markdown/index.js';

// Every TypeScript block in the docs is compiled as a file of its own, and every relative link must lead somewhere.

const SCRATCH = '.perdure/snippets';

/** What a snippet may use without showing where it comes from. */
const GIVEN = `
declare const client: import('perdure/client').Client;
declare const session: import('perdure/client').Session;
declare const agents: import('perdure').Agent[];
declare const model: import('perdure').Provider;
declare const source: string, manual: string, reply: string, comment: string, description: string;
declare module '*/your-code.js';
declare module '@anthropic-ai/bedrock-sdk';
declare module '@opentelemetry/sdk-node';
`;

const pages = [
  'README.md',
  ...readdirSync('docs').map((name) => join('docs', name)),
  ...readdirSync('examples').map((name) => join('examples', name, 'README.md')),
].filter((page) => page.endsWith('.md') && existsSync(page));

function brokenLinks(page: string, source: string): string[] {
  return [...extract(source, 'link'), ...extract(source, 'image')].flatMap(({ url: href }) => {
    if (/^\w+:/.test(href)) return [];
    const [path, anchor] = href.split('#');
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(target)) return `${page}: there is no ${href}`;
    const hasAnchor = !anchor || tableOfContents(readFileSync(target, 'utf8')).headings.some(({ id }) => id === anchor);
    return hasAnchor ? [] : `${page}: ${target} has no heading #${anchor}`;
  });
}

rmSync(SCRATCH, { recursive: true, force: true });
mkdirSync(SCRATCH, { recursive: true });
const problems = pages.flatMap((page) => {
  const source = readFileSync(page, 'utf8');
  for (const { lang: language, value: code, range } of extract(source, 'code')) {
    const startLine = range?.startLine ?? 0;
    // Blank lines put each error at its line in the page.
    if (language === 'ts' || language === 'typescript')
      writeFileSync(join(SCRATCH, `${page.replaceAll('/', '_')}_${startLine}.ts`), '\n'.repeat(startLine) + code);
  }
  return brokenLinks(page, source);
});

const count = readdirSync(SCRATCH).length;
const config = {
  extends: '../../tsconfig.json',
  compilerOptions: { noEmit: true, declaration: false },
  include: ['*.ts', '../../**/*.d.ts'],
  exclude: ['../../dist', '../../**/node_modules'],
};
writeFileSync(join(SCRATCH, 'given.d.ts'), GIVEN);
writeFileSync(join(SCRATCH, 'tsconfig.json'), JSON.stringify(config));
const { status } = spawnSync('npx', ['tsc', '-p', SCRATCH], { stdio: 'inherit' });
rmSync(SCRATCH, { recursive: true });
if (status !== 0) problems.push('A snippet does not compile. Each error above names its page, and its line there.');

console.log(problems.join('\n') || `Checked the links of ${pages.length} pages, and ${count} snippets.`);
process.exitCode = problems.length > 0 ? 1 : 0;
