import { existsSync } from 'node:fs';
import { invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import type { Pair } from '../plan.ts';
import { asLatin1 } from '../shell-words.ts';
import type { Variables } from '../variables.ts';

export const words = (text: string): string[] => text.split(/\s+/);

const SHORT = new Map(
  words(`X=request H=header d=data F=form u=user b=cookie A=user-agent e=referer T=upload-file G=get I=head L=location
    k=insecure s=silent S=show-error v=verbose i=include f=fail g=globoff o=output O=remote-name w=write-out N=no-buffer
    #=progress-bar D=dump-header c=cookie-jar m=max-time x=proxy U=proxy-user E=cert K=config r=range 4=ipv4 6=ipv6
    n=netrc J=remote-header-name q=disable 0=http1.0 :=next`).map((pair) => pair.split('=') as Pair),
);
export const DATA = words('data data-ascii data-raw data-binary data-urlencode json');
/** Ways to log in that a script cannot follow. Their accounts are left out with them. Only AWS's own signature is followed. */
export const OTHER_LOGINS = words('aws-sigv4 negotiate anyauth');
const LEFT_OUT_WITH_VALUE = words(`proxy proxy-user proxy-header cert key cacert capath config connect-timeout retry
  retry-delay retry-max-time limit-rate interface noproxy pass cert-type key-type netrc-file ciphers`);
const LEFT_OUT_SWITCHES = words('ipv4 ipv6 netrc netrc-optional http1.0 http3 http2-prior-knowledge retry-all-errors');
export const LEFT_OUT = [...LEFT_OUT_WITH_VALUE, ...LEFT_OUT_SWITCHES];

const WITH_VALUE = new Set([
  ...words('url request header form form-string user oauth2-bearer upload-file url-query user-agent referer cookie'),
  ...words('range resolve connect-to max-time max-redirs aws-sigv4'),
  // These and the last switches say how curl shows or keeps what it gets.
  ...words('output output-dir write-out dump-header cookie-jar trace trace-ascii stderr'),
  ...DATA,
  ...LEFT_OUT_WITH_VALUE,
]);
const SWITCHES = new Set([
  ...words('get head location location-trusted insecure basic digest ntlm negotiate anyauth compressed globoff next'),
  ...words('path-as-is http1.1 http2 tlsv1.2 tlsv1.3 disable'),
  ...LEFT_OUT_SWITCHES,
  ...words(`silent show-error verbose include fail fail-with-body remote-name remote-header-name no-buffer progress-bar
    no-progress-meter create-dirs`),
]);

/** The options in order, under their long names. A word that stands alone is a `url`. */
function optionsOf(argv: readonly string[], file: string): Pair[] {
  const options: Pair[] = [];
  const rest = [...argv];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (!/^-./s.test(word)) {
      options.push(['url', word]);
      continue;
    }
    const isLong = word.startsWith('--');
    const [, long = '', attached] = /^--([^=]*)(?:=(.*))?/s.exec(word) ?? [];
    const name = isLong ? long : (SHORT.get(word[1]!) ?? '');
    const tail = isLong ? attached : word.slice(2) || undefined;
    const shown = printable(isLong ? `--${long}` : word.slice(0, 2));
    if (WITH_VALUE.has(name)) {
      const value = tail ?? rest.shift();
      if (value === undefined) throw invalid(`${file}: curl's ${shown} needs a value.`);
      options.push([name, value]);
    } else if (SWITCHES.has(name)) {
      options.push([name, '']);
      if (!isLong && tail !== undefined) rest.unshift(`-${tail}`);
    } else throw invalid(`${file}: curl's option ${shown} cannot be converted. Take it out of the command.`);
  }
  return options;
}

/** The options of one command. Only a body may hold bytes that are not text. */
export class Options {
  readonly file: string;
  readonly variables: Variables;
  private readonly list: Pair[];

  /** One for each part of a command that `--next` divides. */
  static of(argv: readonly string[], file: string, variables: Variables): Options[] {
    const lists: Pair[][] = [[]];
    for (const [name, value] of optionsOf(argv, file)) {
      if (name === 'next') lists.push([]);
      else lists.at(-1)!.push([name, DATA.includes(name) ? value : asLatin1(value)]);
    }
    return lists.map((list) => new Options(list, file, variables));
  }

  private constructor(list: Pair[], file: string, variables: Variables) {
    this.list = list;
    this.file = file;
    this.variables = variables;
  }

  all(...names: string[]): Pair[] {
    return this.list.filter(([name]) => names.includes(name));
  }

  values(name: string): string[] {
    return this.all(name).map(([, value]) => value);
  }

  has(...names: string[]): boolean {
    return this.all(...names).length > 0;
  }

  last(name: string): string | undefined {
    return this.values(name).at(-1);
  }

  /** The path of a file that the command sends. */
  existing(path: string): string {
    if (path !== '-' && existsSync(path)) return path;
    throw invalid(
      `${this.file}: the command sends the file ${printable(this.variables.shown(path))}, which is not there.`,
    );
  }
}
