declare module 'k6/x/dns' {
  /** Asks one name server, given as `host:port`. The list is empty if the name has no record of that type. */
  export function resolve(query: string, recordType: 'A' | 'AAAA', nameserver: string): Promise<string[]>;
  /** Asks the system's resolver, after the `hosts` option. */
  export function lookup(hostname: string): Promise<string[]>;

  const dns: { resolve: typeof resolve; lookup: typeof lookup };
  export default dns;
}
