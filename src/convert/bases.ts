import { printable } from '../base/text.ts';
import { comment, Literals, quoted } from './code.ts';
import type { Pair, Plan } from './plan.ts';
import type { Variables } from './variables.ts';

const ORIGIN = /^https?:\/\/[^/?#@]*(?=[/?#]|$)/i;

export const isUnder = (url: string, base: string): boolean =>
  url.startsWith(base) && /^([/?#]|$)/.test(url.slice(base.length));

/**
 * The addresses that a script calls, each under a variable. Once BASE_URL is set, no request goes to an address of the
 * input unless the user names it: a description's other servers follow BASE_URL, and any other host must be set too.
 */
export class Bases {
  private readonly variables: Variables;
  /** The variable of each address. The first is BASE_URL. */
  private readonly names = new Map<string, string>();
  private readonly known: readonly string[];
  private readonly servers: readonly string[];

  constructor({ base, servers = [], steps }: Plan, variables: Variables) {
    this.variables = variables;
    this.servers = servers;
    const [first = base, ...others] = servers;
    this.known = first === undefined ? [] : [first, ...others.sort((a, b) => b.length - a.length)];
    if (first !== undefined) this.locate(first);
    for (const { url } of steps) this.locate(url);
  }

  /** Whether a URL is at one of the addresses. */
  has(url: string): boolean {
    return this.names.has(ORIGIN.exec(url)?.[0] ?? '');
  }

  /** Parts a URL into the mark of its base, and the rest. */
  locate(url: string): Pair {
    const { names, variables } = this;
    const base = this.known.find((each) => isUnder(url, each)) ?? ORIGIN.exec(url)?.[0];
    if (base === undefined) return ['', url];
    // The input has its own variable for it.
    if (variables.has(base) && !this.servers.includes(base)) return [base, url.slice(base.length)];
    if (!names.has(base)) names.set(base, names.size === 0 ? 'BASE_URL' : `BASE_URL_${names.size + 1}`);
    return [variables.mark(names.get(base)!), url.slice(base.length)];
  }

  /** Statements for the top of the script. */
  declarations(): string[] {
    const literals = new Literals(this.variables);
    return [...this.names].flatMap(([base, name], index) => {
      const declare = (value: string): string => `const ${name} = __ENV.${name} || ${literals.text(value)};`;
      if (index === 0) return [declare(base)];
      if (this.servers.includes(base)) {
        const moved = base.replace(/^(https?:\/\/)?[^/]*/i, this.variables.mark('originOf(BASE_URL)'));
        return [`${declare(moved)} ${comment(`described as ${this.shown(base)}`)}`];
      }
      const message = quoted(`BASE_URL is set, so set ${name} too. It stands for ${base}.`);
      return [declare(base), `if (__ENV.BASE_URL && !__ENV.${name}) throw new Error(${message});`];
    });
  }

  /** What the user must know before running the script. */
  notes(): string[] {
    const [first, ...others] = [...this.names].map(([base, name]) => `${name} (${printable(this.shown(base))})`);
    const calls = `The script calls ${first}`;
    if (others.length === 0)
      return this.servers.length > 0 && !this.variables.has(this.servers[0]!) ? [`${calls}.`] : [];
    if (this.servers.length === 0) return [`${calls}, ${others.join(', ')}. If you set BASE_URL, set the others too.`];
    return [`${calls}. Operations with other servers go to its host too, unless you set ${others.join(', ')}.`];
  }

  private shown(base: string): string {
    return this.variables.split(base).at(-1) || '/';
  }
}
