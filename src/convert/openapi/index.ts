import { invalid } from '../../base/failure.ts';
import { plural, printable } from '../../base/text.ts';
import { Differences } from '../notes.ts';
import { listOf, type Pair, type Plan, percentEncoded, recordOf, type Step, textOf, without } from '../plan.ts';
import type { Variables } from '../variables.ts';
import { pairsOf, plain, segmentOf } from './parameters.ts';
import { References } from './references.ts';
import { contentOf, requestBody } from './request-body.ts';
import { Samples } from './samples.ts';
import { type Login, loginOf } from './security.ts';

type Node = Record<string, unknown>;

/** In an order in which a thing is made before it is read, and deleted last. */
const METHODS = ['post', 'get', 'head', 'options', 'trace', 'query', 'put', 'patch', 'delete'];
const READS = ['get', 'head', 'options', 'trace', 'query'];

class Description {
  readonly differences = new Differences();
  /** Those that the steps use, after the description's own first one. */
  readonly servers = new Set<string>();
  private readonly root: Node;
  private readonly variables: Variables;
  private readonly samples: Samples;

  constructor(document: unknown, file: string, variables: Variables) {
    const references = new References(document, file, this.differences);
    this.root = references.root;
    this.variables = variables;
    this.samples = new Samples(references, this.differences);
    if (listOf(this.root.servers).length > 0 || this.root.host) this.server();
  }

  steps(): Step[] {
    const paths = Object.entries(recordOf(this.root.paths)).filter(([path]) => path.startsWith('/'));
    const steps = paths.flatMap(([path, given]) => {
      const item = recordOf(given);
      return METHODS.filter((method) => item[method]).map((method) => this.step(path, method, item));
    });
    return steps.sort((a, b) => Number(a.method === 'DELETE') - Number(b.method === 'DELETE'));
  }

  /** The first server of the first of the lists that has one, or else of the description. */
  private server(...lists: unknown[]): string {
    const { servers, schemes, host, basePath } = this.root;
    const scheme = listOf(schemes).includes('http') && !listOf(schemes).includes('https') ? 'http' : 'https';
    const ofSwagger = { url: (host ? `${scheme}://${textOf(host)}` : '') + textOf(basePath) };
    const { url, variables } = recordOf([...lists, servers].flatMap(listOf)[0] ?? ofSwagger);
    const filled = textOf(url)
      .trim()
      .replace(/\{([^{}]*)\}/g, (whole, name) => plain(recordOf(recordOf(variables)[name]).default ?? whole))
      .replace(/^\/\//, 'https://')
      .replace(/(?<=^\w+:\/\/)[^/]*@/, '');
    const path = filled.replace(/^\w+:\/\/[^/]*|^\./, '').replace(/^(?=[^/])/, '/');
    const hasHost = /^https?:\/\/[^{/][^{]*$/i.test(filled);
    const server = (hasHost ? filled : this.variables.mark("required('ORIGIN')") + path).replace(/\/+$/, '');
    this.servers.add(server);
    return server;
  }

  private valueOf(parameter: Node): unknown {
    return this.samples.of(parameter.content ? recordOf(Object.values(recordOf(parameter.content))[0]) : parameter);
  }

  /** The required parameters and the credentials of one place. */
  private sent(place: string, parameters: Node[], login: Login): Pair[] {
    const credentials = login.sent.filter(([at]) => at === place).map(([, ...pair]) => pair);
    const taken = [...credentials.map(([name]) => name.toLowerCase()), ...(login.account ? ['authorization'] : [])];
    return parameters
      .filter(
        (each) => each.in === place && each.name && each.required && !taken.includes(textOf(each.name).toLowerCase()),
      )
      .flatMap((parameter) => pairsOf(parameter, this.valueOf(parameter) ?? '1'))
      .concat(credentials);
  }

  private step(path: string, method: string, item: Node): Step {
    const operation = recordOf(item[method]);
    const listed = [...listOf(item.parameters), ...listOf(operation.parameters)].map(recordOf);
    const parameters = [...new Map(listed.map((each) => [`${each.in} ${each.name}`, each])).values()];
    const login = loginOf(operation, this.root, this.variables, this.differences);
    const sent = (place: string): Pair[] => this.sent(place, parameters, login);
    // Descriptions tell operations on one path apart by a query, or by a fragment, which is never sent.
    const filled = path.replace(/#.*/s, '').replace(/\{([^{}]*)\}/g, (_, name) => {
      const parameter = parameters.find((each) => each.in === 'path' && each.name === name.replace(/\+$/, ''));
      return (parameter && segmentOf(parameter, this.valueOf(parameter))) || '1';
    });
    const fixed = new URLSearchParams(filled.split('?')[1]);
    const query = sent('query').flatMap((pair) => (fixed.has(pair[0]) ? [] : pair.map(percentEncoded).join('=')));
    const target = query.length === 0 ? filled : `${filled}${filled.includes('?') ? '&' : '?'}${query.join('&')}`;

    const { body, type, isMissing } = requestBody(contentOf(operation, parameters, this.root), this.samples);
    if (isMissing)
      this.differences.add(
        'Write the body of %s in the script: it is neither JSON nor a form.',
        `${method.toUpperCase()} ${path}`,
      );
    const headers = [
      ...sent('header').map(([name, value]): Pair => [name, value.replace(/\s*\n\s*/g, ' ').trim()]),
      ...sent('cookie').map((pair): Pair => ['Cookie', pair.join('=')]),
    ];
    const typed: Pair[] = type === undefined ? [] : [['Content-Type', type]];
    const successes = Object.keys(recordOf(operation.responses)).filter((code) => /^2/.test(code));
    return {
      method: method.toUpperCase(),
      url: this.server(operation.servers, item.servers) + target,
      headers: body === undefined ? headers : [...without(headers, /^content-type$/i), ...typed],
      body,
      account: login.account,
      auth: login.auth,
      status: successes.length === 1 && /^\d{3}$/.test(successes[0]!) ? Number(successes[0]) : undefined,
      name: target === path ? undefined : path,
      comment: textOf(operation.summary) || textOf(operation.operationId),
      guarded: !READS.includes(method),
    };
  }
}

/** OpenAPI 3 or Swagger 2: one request for each operation. */
export function fromOpenApi(root: Node, file: string, variables: Variables): Plan {
  const version = plain(root.openapi ?? root.swagger);
  if (!/^[23](\.|$)/.test(version))
    throw invalid(`${file}: OpenAPI ${printable(version)} cannot be read. Versions 2 and 3 can.`);
  const description = new Description(root, file, variables);
  const steps = description.steps();
  const [notes, servers] = [description.differences.notes(), [...description.servers]];
  const [, origin, path] = variables.split(servers[0] ?? '');
  if (origin !== undefined)
    notes.push(
      `The description names no host. Pass one as -e ORIGIN=http://127.0.0.1:3456, or as -e BASE_URL=http://127.0.0.1:3456${printable(path!)}.`,
    );
  const writes = steps.filter(({ guarded }) => guarded).length;
  if (writes > 0) notes.push(`To send the ${plural(writes, 'request')} that can change data too, pass -e WRITES=true.`);
  if (steps.length > 0)
    notes.push('Ids and bodies are the examples of the description, or made up. Put in ones that your API knows.');
  return { steps, servers, options: {}, notes, hasOnlyExamples: true };
}
