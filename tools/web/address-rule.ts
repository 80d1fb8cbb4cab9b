import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Whether a connection may be made to `address`, which is what `host` resolved to. */
export type AddressRule = (host: string, address: string) => boolean;

const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');
/** Azure serves its platform endpoint from an address that is otherwise public. */
const AZURE_PLATFORM = '168.63.129.16';
const HOST_NAME = /^(\*\.)?[a-z0-9_-]+(\.[a-z0-9_-]+)*$/;

/** Lets through public addresses, and what `allow` lists: host names, `*.domain`, addresses and CIDR ranges. */
export function addressRule(allow: readonly string[]): AddressRule {
  const ranges: [Address, number][] = [];
  const hosts: string[] = [];
  for (const entry of allow) {
    if (ipaddr.isValidCIDR(entry)) ranges.push(ipaddr.parseCIDR(entry));
    else if (ipaddr.isValid(entry)) ranges.push(rangeOfOne(ipaddr.process(entry)));
    else if (HOST_NAME.test(canonical(entry))) hosts.push(canonical(entry));
    else throw new TypeError(`Cannot allow ${JSON.stringify(entry)}. Give a host name, an address or a CIDR range.`);
  }
  return (host, text) => {
    if (!ipaddr.isValid(text)) return false;
    const address = ipaddr.process(text);
    const name = canonical(host);
    return (
      isPublic(address) ||
      ranges.some((range) => within(address, range)) ||
      hosts.some((entry) => (entry.startsWith('*') ? name.endsWith(entry.slice(1)) : name === entry))
    );
  };
}

function isPublic(address: Address): boolean {
  if (within(address, NAT64)) return isPublic(ipaddr.fromByteArray(address.toByteArray().slice(12)));
  if (address.range() !== 'unicast') return false;
  return address.kind() === 'ipv6' ? within(address, GLOBAL_IPV6) : address.toString() !== AZURE_PLATFORM;
}

function within(address: Address, [base, bits]: [Address, number]): boolean {
  return address.kind() === base.kind() && address.match(base, bits);
}

function rangeOfOne(address: Address): [Address, number] {
  return [address, address.toByteArray().length * 8];
}

function canonical(host: string): string {
  return host.toLowerCase().replace(/\.$/, '');
}
