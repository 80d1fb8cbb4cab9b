import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { Agent, buildConnector } from 'undici';
import { ToolError } from '../../schema/tool.js';
import type { AddressRule } from './address-rule.js';

/**
 * An agent that opens a socket only to an address that the rule has passed. The check is part of the socket's own
 * look-up, so a name cannot resolve one way for the check and another for the connection.
 */
export function guardedAgent(rule: AddressRule): Agent {
  const connect = buildConnector({ lookup: guardedLookup(rule) });
  return new Agent({
    connect(options, callback): void {
      const { hostname } = options;
      // A literal address is never looked up.
      if (isIP(hostname) && !rule(hostname, hostname)) callback(refusal(hostname), null);
      else connect(options, callback);
    },
  });
}

function guardedLookup(rule: AddressRule): LookupFunction {
  return (host, options, callback) => {
    lookup(host, { ...options, all: true }, (error, addresses) => {
      if (error) return callback(error, []);
      const passed = addresses.filter(({ address }) => rule(host, address));
      const [first] = passed;
      if (!first) return callback(refusal(host), []);
      return options.all ? callback(null, passed) : callback(null, first.address, first.family);
    });
  };
}

function refusal(host: string): ToolError {
  return new ToolError(`${host} is a private, loopback or reserved address, and is not allowed. Use a public URL.`);
}
