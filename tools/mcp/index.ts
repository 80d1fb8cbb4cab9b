import { milliseconds } from '../../schema/duration.js';
import type { Toolset } from '../../schema/tool.js';
import { withheldTools } from '../../schema/withheld.js';
import { remoteToolPrefix } from '../remote/names.js';
import { addressesIn, parseAddress, readAddresses } from './config.js';
import type { McpAddress, McpOptions } from './options.js';
import type { RemoteServer } from './remote-server.js';

/** The tools of one MCP server, each named `NAME__TOOL`. A worker connects when a session first needs them. */
export function mcpServer(options: { name: string } & McpAddress & McpOptions): Toolset {
  const { name, timeout, idleTimeout, approvalTimeout, sampling, available } = options;
  if (typeof name !== 'string' || !name) throw new TypeError('mcpServer needs a name, which its tools start with.');
  const address = parseAddress(name, options);
  const samplingPeriod = sampling && sampling !== true ? sampling.rateLimit?.per : undefined;
  const durations = [timeout, idleTimeout, approvalTimeout, samplingPeriod];
  for (const duration of durations) if (duration !== undefined) milliseconds(duration);

  let server: Promise<RemoteServer> | undefined;
  return {
    name,
    async tools(context) {
      if (available && !(await available(context))) return withheldTools(remoteToolPrefix(name));
      server ??= import('./remote-server.js').then(({ RemoteServer }) => new RemoteServer(name, address, options));
      return (await server).tools(context);
    },
    async close() {
      const closing = server;
      server = undefined;
      await (await closing)?.close();
    },
  };
}

/** A toolset for each server of an `mcpServers` file, or of its parsed content. */
export function mcpServers(
  config: string | URL | { mcpServers: Record<string, McpAddress> },
  options: McpOptions | ((name: string) => McpOptions | undefined) = {},
): Toolset[] {
  const addresses = typeof config === 'string' || config instanceof URL ? readAddresses(config) : addressesIn(config);
  return addresses.map(([name, address]) =>
    mcpServer({ ...(typeof options === 'function' ? options(name) : options), ...address, name }),
  );
}
