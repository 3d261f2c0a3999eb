export interface Challenge {
  /** In lower case, like the names of its parameters. */
  scheme: string;
  /** What some schemes have in place of parameters. */
  token: string;
  params: Map<string, string>;
}

/** The challenges in WWW-Authenticate headers, where commas part both challenges and their parameters. */
export function parseChallenges(headers: readonly string[]): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [part] of headers.join(',').matchAll(/(?:"(?:\\.|[^"\\])*"?|[^,"])+/g)) {
    let rest = part.trim();
    const scheme = /^[\w-]+(?=$|\s+[^\s=])/.exec(rest)?.[0];
    if (scheme !== undefined) {
      rest = rest.slice(scheme.length).trim();
      const token = /^[\w+/.~-]+=*$/.test(rest) ? rest : '';
      challenges.push({ scheme: scheme.toLowerCase(), token, params: new Map() });
      if (token !== '') continue;
    }
    const [, name, quoted, bare] = /^([\w-]+)\s*=\s*(?:"(.*)"|(.*))$/.exec(rest) ?? [];
    if (name !== undefined) challenges.at(-1)?.params.set(name.toLowerCase(), bare ?? quoted!.replace(/\\(.)/g, '$1'));
  }
  return challenges;
}

export interface Account {
  user: string;
  password: string;
}
