import { milliseconds } from '../../schema/duration.js';
import type { Tool, Toolset } from '../../schema/tool.js';
import { withheldTools } from '../../schema/withheld.js';
import { Discovery } from '../remote/discovery.js';
import { remoteToolPrefix } from '../remote/names.js';
import type { A2aOptions } from './options.js';

/** The skills of a remote A2A agent, each as a tool named `NAME__SKILL`. */
export function a2aAgent(options: A2aOptions): Toolset {
  const { name, url, timeout, approvalTimeout, available } = options;
  if (typeof name !== 'string' || !name) throw new TypeError('a2aAgent needs a name, which its tools start with.');
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new TypeError(`A2A agent "${name}": url must be an http or https URL, not ${JSON.stringify(url)}.`);
  }
  for (const duration of [timeout, approvalTimeout]) if (duration !== undefined) milliseconds(duration);

  const discovery = new Discovery<Tool[]>();
  return {
    name,
    async tools(context) {
      if (available && !(await available(context))) return withheldTools(remoteToolPrefix(name));
      return discovery.current(async () => (await import('./skills.js')).discoverSkills(options));
    },
  };
}
