import { existsSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { invalid } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import { bodyOf } from './bodies.ts';
import { readInput } from './input.ts';
import { type Body, headerOf, type Pair, type Part, type Plan, type Step, without } from './plan.ts';
import { cmdCommands, isForCmd, posixCommands } from './shell-words.ts';
import type { Variables } from './variables.ts';

const words = (text: string): string[] => text.split(/\s+/);

const SHORT = new Map(
  words(`X=request H=header d=data F=form u=user b=cookie A=user-agent e=referer T=upload-file G=get I=head L=location
    k=insecure s=silent S=show-error v=verbose i=include f=fail g=globoff o=output O=remote-name w=write-out N=no-buffer
    #=progress-bar D=dump-header c=cookie-jar m=max-time x=proxy U=proxy-user E=cert K=config r=range 4=ipv4 6=ipv6`).map(
    (pair) => pair.split('=') as Pair,
  ),
);
const DATA = words('data data-ascii data-raw data-binary data-urlencode json');
const AS_HEADER = new Map([
  ['user-agent', 'User-Agent'],
  ['referer', 'Referer'],
  ['cookie', 'Cookie'],
]);
/** These say how curl shows or keeps what it gets. */
const HARMLESS = words(`silent show-error verbose include fail fail-with-body globoff remote-name no-buffer progress-bar
  no-progress-meter compressed basic path-as-is http1.1 http2 output write-out dump-header cookie-jar`);
const UNSUPPORTED =
  words(`proxy proxy-user cert key cacert capath config range resolve connect-to max-time connect-timeout
  retry retry-delay retry-max-time max-redirs limit-rate interface unix-socket aws-sigv4 noproxy pass cert-type key-type`);
const WITH_VALUE = new Set([
  ...words('url request header form form-string user oauth2-bearer upload-file url-query'),
  ...words('output write-out dump-header cookie-jar'),
  ...DATA,
  ...AS_HEADER.keys(),
  ...UNSUPPORTED,
]);
const SWITCHES = new Set([...words('get head location location-trusted insecure digest ntlm ipv4 ipv6'), ...HARMLESS]);

/** The types that curl gives the files of a form, by their endings. */
const FILE_TYPES = new Map(
  words(`.gif=image/gif .jpg=image/jpeg .jpeg=image/jpeg .png=image/png .svg=image/svg+xml .txt=text/plain .htm=text/html
    .html=text/html .pdf=application/pdf .xml=application/xml`).map((pair) => pair.split('=') as Pair),
);
/** A range or a list, for which curl makes several requests. */
const GLOB = /(?<!\\)(\[(\d+-\d+|[a-z]-[a-z])(:\d+)?\]|\{[\w.-]*(,[\w.-]*)+\})/i;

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

class CurlCommand {
  private readonly options: Pair[];
  private readonly file: string;
  private readonly variables: Variables;

  constructor(argv: readonly string[], file: string, variables: Variables) {
    this.options = optionsOf(argv, file);
    this.file = file;
    this.variables = variables;
  }

  all(...names: string[]): Pair[] {
    return this.options.filter(([name]) => names.includes(name));
  }

  has(...names: string[]): boolean {
    return this.all(...names).length > 0;
  }

  steps(): Step[] {
    if (!this.has('url')) throw invalid(`${this.file}: the curl command has no URL.`);
    const headers = this.headers();
    const inQuery = this.has('get');
    const body = inQuery ? undefined : this.body(headers);
    const query = this.all('url-query', ...(inQuery ? DATA : [])).map((option) => this.data(option));
    const implied = this.has('head') ? 'HEAD' : this.has('upload-file') ? 'PUT' : body ? 'POST' : 'GET';
    return this.all('url').map(([, url]) => ({
      method: this.last('request')?.toUpperCase() ?? implied,
      url: this.url(url, query),
      headers: body?.kind === 'multipart' ? without(headers, /^content-type$/i) : headers,
      body,
      account: this.account(),
      auth: this.has('ntlm') ? 'ntlm' : this.has('digest') ? 'digest' : undefined,
    }));
  }

  private last(name: string): string | undefined {
    return this.all(name).at(-1)?.[1];
  }

  private account(): Pair | undefined {
    if (!this.has('user')) return undefined;
    const [, user, password] = /^([^:]*)(?::(.*))?$/s.exec(this.last('user')!)!;
    if (password !== undefined || this.variables.has(user!)) return [user!, password ?? ''];
    return [user!, this.variables.input(`password ${user}`, 'API_PASSWORD', 'the password that curl would ask for')];
  }

  private url(given: string, query: string[]): string {
    const hasScheme = /^[a-z]+:\/\//i.test(given) || this.variables.split(given)[0] === '';
    let url = (hasScheme ? given : `http://${given}`).replace(/#.*/s, '');
    const glob = this.has('globoff') ? undefined : GLOB.exec(url)?.[0];
    if (glob !== undefined)
      throw invalid(
        `${this.file}: curl would expand ${glob} in the URL. Write out each URL, or add -g to send it as it is.`,
      );
    // Browsers escape the brackets that curl would take for a range.
    if (!this.has('globoff')) url = url.replace(/\\([[\]{}])/g, '$1');
    const isValid = this.variables.has(url) || (/^https?:/i.test(url) && URL.canParse(url) && /^[\w[]/.test(given));
    if (!isValid) {
      const fix = /[‘’“”–—]/.test(given)
        ? 'It has typographic quotes or dashes: type plain ones.'
        : 'Check the quotes.';
      throw invalid(`${this.file}: "${printable(given.slice(0, 12))}…" is not an http:// or https:// URL. ${fix}`);
    }
    if (url.endsWith('/') && this.has('upload-file')) url += encodeURIComponent(basename(this.last('upload-file')!));
    return query.length === 0 ? url : `${url}${url.includes('?') ? '&' : '?'}${query.join('&')}`;
  }

  private headers(): Pair[] {
    const headers = this.options.flatMap(([option, value]): Pair[] => {
      if (option === 'oauth2-bearer') return [['Authorization', `Bearer ${value}`]];
      if (option === 'cookie' && !value.includes('=') && !this.variables.has(value)) return [];
      if (AS_HEADER.has(option)) return [[AS_HEADER.get(option)!, value]];
      if (option !== 'header') return [];
      const [, name, mark, rest = ''] = /^([^:;\s]+|:\w+)\s*([:;])(.*)$/s.exec(value) ?? [];
      if (name === undefined) throw invalid(`${this.file}: a header is not of the form "Name: value".`);
      // To curl, `Name:` takes a header away and `Name;` sends it empty.
      return mark === ':' && rest.trim() === '' ? [] : [[name, rest.trim()]];
    });
    const implied: Pair[] = this.has('json')
      ? [
          ['Content-Type', 'application/json'],
          ['Accept', 'application/json'],
        ]
      : this.has(...DATA) && !this.has('get')
        ? [['Content-Type', 'application/x-www-form-urlencoded']]
        : [];
    return [...headers, ...implied.filter(([name]) => headerOf(headers, name.toLowerCase()) === undefined)];
  }

  private existing(path: string): string {
    if (path !== '-' && existsSync(path)) return path;
    throw invalid(
      `${this.file}: the command sends the file ${printable(this.variables.shown(path))}, which is not there.`,
    );
  }

  private data([option, value]: Pair): string {
    const read = (path: string): string => readInput(this.existing(path));
    if (option === 'data-urlencode' || option === 'url-query') {
      const [, name = '', sign, content = value] =
        /^([^=]*)(=)(.*)/s.exec(value) ?? /^([^@]*)(@)(.*)/s.exec(value) ?? [];
      const encoded = encodeURIComponent(sign === '@' ? read(content) : content);
      return name === '' ? encoded : `${name}=${encoded}`;
    }
    if (option === 'data-raw' || !value.startsWith('@')) return value;
    return option === 'data-binary' || option === 'json'
      ? read(value.slice(1))
      : read(value.slice(1)).replace(/[\r\n]/g, '');
  }

  private part([option, field]: Pair): Part {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(field) ?? [];
    if (name === undefined) throw invalid(`${this.file}: a form field is not of the form name=value.`);
    if (option === 'form-string') return { name, text: value };
    const [content = '', ...settings] = value.split(/;\s*(?=(?:type|filename)=)/);
    const unquoted = (text: string): string =>
      text.replace(/^"(.*)"$/s, (_, inside) => inside.replace(/\\(["\\])/g, '$1'));
    const setting = (key: string): string | undefined => {
      const found = settings.find((each) => each.startsWith(`${key}=`));
      return found && unquoted(found.slice(key.length + 1));
    };
    const [type, filename] = [setting('type'), setting('filename')];
    if (!/^[@<]/.test(content)) return { name, text: unquoted(content), type, filename };
    const file = this.existing(unquoted(content.slice(1)));
    if (content[0] === '<') return { name, file, type };
    const sentAs = filename ?? basename(file);
    return { name, file, type: type ?? FILE_TYPES.get(extname(sentAs).toLowerCase()), filename: sentAs };
  }

  private body(headers: Pair[]): Body | undefined {
    const fields = this.all('form', 'form-string');
    if (fields.length > 0) return { kind: 'multipart', parts: fields.map((field) => this.part(field)) };
    const data = this.all(...DATA);
    const binary = data.length === 1 ? /^@(.*)/s.exec(this.last('data-binary') ?? '')?.[1] : undefined;
    const path = this.last('upload-file') ?? binary;
    if (path !== undefined) return { kind: 'file', path: this.existing(path) };
    if (data.length === 0) return undefined;
    const text = data.map((option) => this.data(option)).join(this.has('json') ? '' : '&');
    return bodyOf(text, headerOf(headers, 'content-type'));
  }
}

const CURL = /(^|[\\/])curl(\.exe)?$/i;

/** One or more curl commands, quoted for a POSIX shell or for cmd.exe. Other commands, such as `| jq`, are left out. */
export function fromCurl(source: string, file: string, variables: Variables): Plan {
  const text = source.replace(/\r\n?/g, '\n').replace(/^\s*[$>] +(?=curl)/gm, '');
  const expand = (name: string): string => variables.input(`shell ${name}`, name, 'as in the curl command', name);
  const lines = (isForCmd(text) ? cmdCommands : posixCommands)(text, file, expand);
  if (lines.some(([first]) => first!.startsWith('-')))
    throw invalid(`${file}: a line starts with an option. End the line before it with \\, or with ^ for cmd.`);
  const commands = lines
    .filter(([first]) => CURL.test(first!))
    .map(([, ...argv]) => new CurlCommand(argv, file, variables));
  if (commands.length === 0) throw invalid(`${file}: found no curl command.`);
  const given = (...names: string[]): boolean => commands.some((command) => command.has(...names));
  const ignored = [...UNSUPPORTED, 'ipv4', 'ipv6'].filter((name) => given(name)).map((name) => `--${name}`);
  const hasJar = commands.some((command) =>
    command.all('cookie').some(([, value]) => !value.includes('=') && !variables.has(value)),
  );
  if (hasJar) ignored.push('cookie file');
  return {
    steps: commands.flatMap((command) => command.steps()),
    options: {
      ...(!given('location', 'location-trusted') && { maxRedirects: 0 }),
      ...(given('insecure') && { insecureSkipTLSVerify: true }),
    },
    notes: ignored.length > 0 ? [`Left out curl's ${ignored.join(', ')}.`] : [],
  };
}
