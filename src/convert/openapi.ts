import { invalid } from '../base/failure.ts';
import { plural, printable } from '../base/text.ts';
import { bodyOf } from './bodies.ts';
import { basicHeader } from './credentials.ts';
import { type Body, listOf, type Pair, type Plan, percentEncoded, recordOf, type Step, textOf } from './plan.ts';
import { References } from './references.ts';
import { Samples } from './samples.ts';
import type { Variables } from './variables.ts';

type Node = Record<string, unknown>;

/** In an order in which a thing is made before it is read, and deleted last. */
const METHODS = ['post', 'get', 'head', 'options', 'query', 'put', 'patch', 'delete'];
const READS = ['get', 'head', 'options', 'query'];
const SEPARATORS: Record<string, string> = { ssv: ' ', tsv: '\t', pipes: '|', spaceDelimited: ' ', pipeDelimited: '|' };

const plain = (value: unknown): string => (typeof value === 'object' ? JSON.stringify(value) : String(value));

/** The names and values that a parameter is sent as. */
function pairsOf(parameter: Node, value: unknown): Pair[] {
  const name = textOf(parameter.name);
  const { style, collectionFormat, explode = parameter.in === 'query' && (style ?? 'form') === 'form' } = parameter;
  if (typeof value !== 'object' || value === null || parameter.content) return [[name, plain(value)]];
  const entries = Object.entries(value);
  if (style === 'deepObject') return entries.map(([key, each]) => [`${name}[${key}]`, plain(each)]);
  const isRepeated = parameter.schema ? explode && parameter.in === 'query' : collectionFormat === 'multi';
  if (isRepeated) return entries.map(([key, each]) => [Array.isArray(value) ? name : key, plain(each)]);
  const separator = Object.entries(SEPARATORS).find(([key]) => key === (style ?? collectionFormat))?.[1] ?? ',';
  return [[name, (Array.isArray(value) ? value : entries.flat()).map(plain).join(separator)]];
}

class Description {
  readonly notes: string[] = [];
  readonly servers = new Set<string>();
  private readonly base: string;
  private readonly root: Node;
  private readonly variables: Variables;
  private readonly references: References;
  private readonly samples: Samples;

  constructor(root: Node, file: string, variables: Variables) {
    this.root = root;
    this.variables = variables;
    this.references = new References(root, file);
    this.samples = new Samples(this.references);
    const scheme = listOf(root.schemes).includes('http') && !listOf(root.schemes).includes('https') ? 'http' : 'https';
    const url = (root.host ? `${scheme}://${textOf(root.host)}` : '') + textOf(root.basePath);
    this.base = this.server(root.servers ?? [{ url }]);
  }

  steps(): Step[] {
    const paths = Object.entries(recordOf(this.root.paths)).filter(([path]) => path.startsWith('/'));
    const steps = paths.flatMap(([path, given]) => {
      const item = this.references.follow(given);
      return METHODS.filter((method) => item[method]).map((method) => this.step(path, method, item));
    });
    return steps.sort((a, b) => Number(a.method === 'DELETE') - Number(b.method === 'DELETE'));
  }

  private server(servers: unknown): string {
    const { url, variables } = recordOf(listOf(servers)[0]);
    const filled = textOf(url)
      .replace(/\{([^{}]*)\}/g, (whole, name) => String(recordOf(recordOf(variables)[name]).default ?? whole))
      .replace(/^\/\//, 'https://')
      .replace(/\/+$/, '');
    this.servers.add(this.absolute(filled));
    return this.absolute(filled);
  }

  private absolute(filled: string): string {
    if (/^https?:\/\/[^{]+$/i.test(filled)) return filled;
    const mark = this.variables.mark("required('ORIGIN')");
    return mark + filled.replace(/^\w+:\/\/[^/]*|^\./, '').replace(/^(?=[^/])/, '/');
  }

  /** The credentials of the first way to log in, by where they go. */
  private security(operation: Node): [place: unknown, ...Pair][] {
    const schemes = recordOf(recordOf(this.root.components).securitySchemes ?? this.root.securityDefinitions);
    const [required] = listOf(operation.security ?? this.root.security);
    return Object.keys(recordOf(required)).flatMap((key): [unknown, ...Pair][] => {
      const { type, scheme, in: place, name } = this.references.follow(schemes[key]);
      const input = (label: string, meaning: string): string => this.variables.input(`scheme ${label}`, label, meaning);
      if (type === 'apiKey') {
        const mark = input(textOf(name), `the API key, sent as ${textOf(name)}`);
        return [[place, textOf(name), place === 'query' ? this.variables.inUrl(mark) : mark]];
      }
      const kind = textOf(type === 'http' ? scheme : type).toLowerCase();
      if (kind === 'basic') {
        const account: Pair = [input('API_USER', 'the user name'), input('API_PASSWORD', 'the password')];
        return [['header', 'Authorization', basicHeader(account, this.variables)]];
      }
      if (['bearer', 'oauth2', 'openidconnect'].includes(kind))
        return [['header', 'Authorization', `Bearer ${input('TOKEN', 'an access token, without "Bearer"')}`]];
      this.notes.push(`The script does not log in by the security scheme "${printable(key)}". Add that to it.`);
      return [];
    });
  }

  /** The media types that an operation takes, as OpenAPI 3 gives them. */
  private content(operation: Node, parameters: Node[]): Node {
    if (operation.requestBody) return recordOf(this.references.follow(operation.requestBody).content);
    const types = listOf(operation.consumes ?? this.root.consumes).map(textOf);
    const body = parameters.find((parameter) => parameter.in === 'body');
    if (body) return Object.fromEntries((types.length > 0 ? types : ['application/json']).map((type) => [type, body]));
    const fields = parameters.filter((parameter) => parameter.in === 'formData');
    if (fields.length === 0) return {};
    const type = types.find((each) => /form/.test(each)) ?? 'application/x-www-form-urlencoded';
    return { [type]: { schema: { properties: Object.fromEntries(fields.map((field) => [field.name, field])) } } };
  }

  private body(content: Node, label: string): { body: Body; type?: string } | undefined {
    const types = Object.keys(content);
    const type = [/json|^\*/, /urlencoded/, /form-data/, /./].flatMap((kind) =>
      types.filter((each) => kind.test(each)),
    )[0];
    if (type === undefined) return undefined;
    const value = this.samples.of(recordOf(content[type]));
    if (/json|^\*/.test(type)) {
      // An example may be JSON that is written out as text.
      const isText = typeof value === 'string' && /^\s*[{[]/.test(value);
      return {
        body: isText ? bodyOf(value) : { kind: 'json', value },
        type: type.includes('*') ? 'application/json' : type,
      };
    }
    const fields = Object.entries(recordOf(value)).flatMap(([name, each]) =>
      [each].flat().map((one): Pair => [name, plain(one)]),
    );
    if (/urlencoded/.test(type)) return { body: bodyOf(new URLSearchParams(fields).toString(), type), type };
    if (/form-data/.test(type)) {
      const properties = recordOf(this.references.follow(recordOf(content[type]).schema).properties);
      const isFile = (name: string): boolean => /"(binary|file)"/.test(JSON.stringify(properties[name]) ?? '');
      const parts = fields.map(([name, text]) => ({ name, text, filename: isFile(name) ? 'file.txt' : undefined }));
      return { body: { kind: 'multipart', parts } };
    }
    if (typeof value !== 'string')
      this.notes.push(`${printable(`${label} takes ${type}`)}. Write its body in the script.`);
    return { body: { kind: 'text', text: textOf(value) }, type };
  }

  private step(path: string, method: string, item: Node): Step {
    const operation = recordOf(item[method]);
    const listed = [...listOf(item.parameters), ...listOf(operation.parameters)].map((each) =>
      this.references.follow(each),
    );
    const parameters = [...new Map(listed.map((each) => [`${each.in} ${each.name}`, each])).values()];
    const security = this.security(operation);
    const sent = (place: string): Pair[] =>
      parameters
        .filter((parameter) => parameter.in === place && parameter.name && (parameter.required || place === 'path'))
        .filter(
          ({ name }) => !security.some(([at, key]) => at === place && key.toLowerCase() === textOf(name).toLowerCase()),
        )
        .flatMap((parameter) => {
          const holder = parameter.content ? recordOf(Object.values(recordOf(parameter.content))[0]) : parameter;
          return pairsOf(parameter, this.samples.of(holder));
        })
        .concat(security.filter(([at]) => at === place).map(([, ...pair]) => pair));
    const inPath = new Map(sent('path'));
    const filled = path.replace(/\{([^{}]*)\}/g, (_, name) => percentEncoded(inPath.get(name) ?? '1'));
    const query = sent('query').map((pair) => pair.map(percentEncoded).join('='));
    const { body, type } = this.body(this.content(operation, parameters), `${method.toUpperCase()} ${path}`) ?? {};
    const headers = [...sent('header'), ...sent('cookie').map((pair): Pair => ['Cookie', pair.join('=')])];
    const successes = Object.keys(recordOf(operation.responses)).filter((code) => /^2/.test(code));
    const servers = [operation.servers, item.servers].find((each) => listOf(each).length > 0);
    return {
      method: method.toUpperCase(),
      url: `${servers ? this.server(servers) : this.base}${filled}${query.length > 0 ? '?' : ''}${query.join('&')}`,
      headers: type === undefined ? headers : [...headers, ['Content-Type', type]],
      body,
      status: successes.length === 1 && /^\d{3}$/.test(successes[0]!) ? Number(successes[0]) : undefined,
      name: filled === path && query.length === 0 ? undefined : path,
      comment: textOf(operation.summary) || textOf(operation.operationId),
      guarded: !READS.includes(method),
    };
  }
}

/** OpenAPI 3 or Swagger 2: one request for each operation. */
export function fromOpenApi(root: Node, file: string, variables: Variables): Plan {
  const version = String(root.openapi ?? root.swagger);
  if (!/^[23](\.|$)/.test(version))
    throw invalid(`${file}: OpenAPI ${printable(version)} cannot be read. Versions 2 and 3 can.`);
  const description = new Description(root, file, variables);
  const steps = description.steps();
  const { notes, servers } = description;
  const writes = steps.filter(({ guarded }) => guarded).length;
  if (writes > 0) notes.push(`To send the ${plural(writes, 'request')} that can change data too, pass -e WRITES=true.`);
  if (steps.length > 0)
    notes.push('Ids and bodies are the examples of the description, or made up. Put in ones that your API knows.');
  return { steps, servers: [...servers], options: {}, notes };
}
