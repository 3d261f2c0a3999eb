import { isIP } from 'node:net';
import { parseAddressRange } from './addresses.ts';

/** Addresses in a row. It is plain data, and takes no more room for a range of millions. */
export interface AddressRun {
  first: string;
  count: number;
}

function toNumber(address: string): bigint {
  if (!address.includes(':')) return address.split('.').reduce((sum, part) => (sum << 8n) + BigInt(part), 0n);
  // The URL parser turns a dotted end into hexadecimal groups.
  const [left = [], right = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => (half === '' ? [] : half.split(':')));
  const groups = [...left, ...Array<string>(8 - left.length - right.length).fill('0'), ...right];
  return groups.reduce((sum, group) => (sum << 16n) + BigInt(`0x${group}`), 0n);
}

function toAddress(number: bigint, family: number): string {
  if (family === 4) return [24n, 16n, 8n, 0n].map((shift) => (number >> shift) & 255n).join('.');
  return number.toString(16).padStart(32, '0').match(/..../g)!.join(':');
}

/** No test has as many VUs as this. */
const MAX_ADDRESSES = 2n ** 32n;
const capped = (count: bigint): number => Number(count < MAX_ADDRESSES ? count : MAX_ADDRESSES);

/** An address, `first-last`, or a CIDR range. Throws a SyntaxError. */
export function parseAddressRun(text: string): AddressRun {
  const [first = '', last = first, ...rest] = text.split('-').map((part) => part.trim());
  const family = isIP(first.replace(/\/.*/, ''));
  if (family === 0 || rest.length > 0 || text.includes('%')) {
    throw new SyntaxError('write an address, a range such as 10.0.0.1-10.0.0.9, or one such as 10.0.0.0/24');
  }
  if (text.includes('/')) {
    const { address, prefix } = parseAddressRange(text);
    const size = 1n << BigInt((family === 4 ? 32 : 128) - prefix);
    // The first and last of an IPv4 network name the network and its broadcast.
    const margin = family === 4 && size > 2n ? 1n : 0n;
    return { first: toAddress((toNumber(address) / size) * size + margin, family), count: capped(size - 2n * margin) };
  }
  if (isIP(last) !== family || toNumber(last) < toNumber(first)) {
    throw new SyntaxError('a range must run upwards between two addresses of one family');
  }
  return { first, count: capped(toNumber(last) - toNumber(first) + 1n) };
}

export const formatAddressRun = (run: AddressRun): string =>
  run.count === 1 ? run.first : `${run.first}-${addressAt([run], run.count - 1)}`;

/** The address at `index`, going round and round the runs. */
export function addressAt(runs: readonly AddressRun[], index: number): string | undefined {
  let offset = index % runs.reduce((sum, { count }) => sum + count, 0);
  for (const { first, count } of runs) {
    if (offset < count) return toAddress(toNumber(first) + BigInt(offset), isIP(first));
    offset -= count;
  }
  return undefined;
}
