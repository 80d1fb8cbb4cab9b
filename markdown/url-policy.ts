import { orUndefined } from '../schema/fallible.js';
import type { UrlPolicy } from './options.js';

const PAGE = 'https://page.invalid';

/** Reads the address with the parser a browser uses, so that no spelling means one thing here and another there. */
export function judgeUrl(address: string, policy: UrlPolicy): 'local' | 'external' | 'refused' {
  const { schemes = 'any', hosts = 'any' } = policy;
  const url = parseUrl(address) ?? parseUrl(address, PAGE);
  if (!url) return schemes === 'any' && hosts === 'any' ? 'external' : 'refused';
  if (url.origin === PAGE && url.protocol === 'https:') return 'local';
  const schemeAllowed = schemes === 'any' || schemes.some((scheme) => `${scheme.toLowerCase()}:` === url.protocol);
  const hostAllowed = hosts === 'any' || !url.hostname || hosts.some((pattern) => matchesHost(url.hostname, pattern));
  return schemeAllowed && hostAllowed ? 'external' : 'refused';
}

function matchesHost(hostname: string, pattern: string): boolean {
  const host = parseUrl(`https://${pattern.replace(/^\*\./, '')}`)?.hostname;
  return host !== undefined && (pattern.startsWith('*.') ? hostname.endsWith(`.${host}`) : hostname === host);
}

export function parseUrl(address: string, base?: string): URL | undefined {
  return orUndefined(() => new URL(address, base));
}
