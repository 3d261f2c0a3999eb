import { printable } from '../base/text.ts';
import { Literals, quoted } from './code.ts';
import type { Pair, Plan } from './plan.ts';
import type { Variables } from './variables.ts';

/** A URL's scheme, its account if it has one, and its host. */
const ORIGIN = /^(https?:\/\/)([^/?#]*@)?([^/?#]*)/i;

const originOf = (url: string): string | undefined => {
  const [, scheme, , host] = ORIGIN.exec(url) ?? [];
  return scheme && scheme + host;
};

/**
 * The addresses that a script calls, each under a variable. Once BASE_URL is set, no request goes to an address of the
 * input unless the user names it.
 */
export class Bases {
  private readonly variables: Variables;
  /** The variable of each address. The first is BASE_URL. */
  private readonly names = new Map<string, string>();
  private readonly preferred: string | undefined;

  constructor({ base, steps }: Pick<Plan, 'base' | 'steps'>, variables: Variables) {
    this.variables = variables;
    this.preferred = base;
    if (base !== undefined && !variables.has(base)) this.names.set(base, 'BASE_URL');
    for (const { url } of steps) this.locate(url);
  }

  /** Whether a URL is at one of the addresses. */
  has(url: string): boolean {
    return this.names.has(originOf(url) ?? '');
  }

  /** Parts a URL into the mark of its base, and the rest. */
  locate(given: string): Pair {
    const account = ORIGIN.exec(given)?.[2];
    const url = account === undefined ? given : given.replace(account, '');
    const { preferred, names, variables } = this;
    const isPreferred =
      preferred !== undefined && url.startsWith(preferred) && /^([/?#]|$)/.test(url.slice(preferred.length));
    const base = isPreferred ? preferred : originOf(url);
    if (base === undefined) return ['', given];
    if (variables.has(base)) return [given.slice(0, base.length + (account?.length ?? 0)), url.slice(base.length)];
    if (!names.has(base)) names.set(base, names.size === 0 ? 'BASE_URL' : `BASE_URL_${names.size + 1}`);
    const login = account === undefined ? '' : `.replace('//', ${new Literals(variables).text(`//${account}`)})`;
    return [variables.mark(names.get(base) + login), url.slice(base.length)];
  }

  /** Statements for the top of the script. */
  declarations(): string[] {
    return [...this.names].flatMap(([base, name], index) => {
      const declared = `const ${name} = __ENV.${name} || ${quoted(base)};`;
      if (index === 0) return [declared];
      const message = quoted(`BASE_URL is set, so set ${name} too. It stands for ${base}.`);
      return [declared, `if (__ENV.BASE_URL && !__ENV.${name}) throw new Error(${message});`];
    });
  }

  /** For the user, if there is more than BASE_URL to know of. */
  notes(): string[] {
    if (this.names.size < 2) return [];
    const listed = [...this.names].map(([base, name]) => `${name} (${printable(base)})`);
    return [`The script calls ${listed.join(', ')}. If you set BASE_URL, you must set the others too.`];
  }
}
