import type { IncomingMessage } from 'node:http';
import { ExitCode, Failure, messageOf } from '../../base/failure.ts';
import type { Session } from '../../engine/session.ts';
import type { TestRun } from '../../engine/test-run.ts';
import type { HostAndPort } from '../../options/addresses.ts';
import { boolean, isRecord, OptionError, type Reader } from '../../options/readers.ts';
import { vuCount } from '../../options/stages.ts';
import { checkHost, checkOrigin } from '../guards.ts';
import { type Listening, listen, Refusal, readBody, sendJson } from '../http.ts';
import { groupsOf, metricsOf, type Resource, statusOf } from './documents.ts';

const MOST_BYTES = 32 * 2 ** 20;

type Answer = Resource | Resource[];
type Route = Record<string, (request: IncomingMessage) => Answer | Promise<Answer>>;

/** The `attributes` of a request's document. `orElse` takes a body that is JSON, but no such document. */
async function attributesOf(request: IncomingMessage, orElse?: (body: unknown) => Resource['attributes']) {
  const text = (await readBody(request, MOST_BYTES)).toString().replace(/^\uFEFF/, '');
  let body: unknown;
  try {
    body = text.trim() === '' ? undefined : JSON.parse(text);
  } catch (error) {
    throw new Refusal(400, `The body is not JSON: ${messageOf(error)}`);
  }
  if (isRecord(body) && isRecord(body.data) && isRecord(body.data.attributes)) return body.data.attributes;
  if (orElse !== undefined) return orElse(body);
  throw new Refusal(400, 'Send a body such as {"data": {"type": "status", "attributes": {"paused": true}}}.');
}

/** k6's REST API for one run. */
class Api {
  private readonly run: TestRun;
  private readonly session: Session;

  constructor(run: TestRun, session: Session) {
    this.run = run;
    this.session = session;
  }

  routeOf(path: string): Route | undefined {
    const [, name, id] = /^\/v1\/(\w+)(?:\/(.+?))?\/?$/.exec(path) ?? [];
    const listed = (all: (run: TestRun) => Resource[]): Route => ({ GET: () => this.pick(all(this.run), id) });
    if (name === 'metrics') return listed(metricsOf);
    if (name === 'groups') return listed(groupsOf);
    if (id !== undefined) return undefined;
    if (name === 'status') return { GET: () => this.status(), PATCH: (request) => this.changeStatus(request) };
    if (name !== 'setup') return undefined;
    return { GET: () => this.setupData(), PUT: (request) => this.putSetupData(request), POST: () => this.runSetup() };
  }

  private pick(all: Resource[], encodedId: string | undefined): Answer {
    if (encodedId === undefined) return all;
    const id = new URLSearchParams(`id=${encodedId.replace(/[+&]/g, encodeURIComponent)}`).get('id');
    const found = all.find((each) => each.id === id);
    if (found === undefined) throw new Refusal(404, `The test has no results for "${id}".`);
    return found;
  }

  private status(): Resource {
    return statusOf(this.run, this.session.stopped !== null);
  }

  private async changeStatus(request: IncomingMessage): Promise<Resource> {
    const { run, session } = this;
    const { steering } = run;
    const attributes = await attributesOf(request);
    const read = <T>(name: string, reader: Reader<T>): T | undefined =>
      (attributes[name] ?? null) === null ? undefined : reader(attributes[name], name);
    const [stopped, paused] = [read('stopped', boolean), read('paused', boolean)];
    const [vus, maxVUs] = [read('vus', vuCount), read('vus-max', vuCount)];
    if (stopped) {
      session.stop(ExitCode.stoppedByApi, 'the test was stopped through the REST API');
      return this.status();
    }
    const scales = vus !== undefined || maxVUs !== undefined;
    if ((paused || scales) && (run.phase === 'teardown' || run.phase === 'done' || session.stopped !== null))
      throw new Refusal(409, 'The load is over.');
    if (paused && run.phase !== 'init' && run.warmedUp < run.options.warmUp)
      throw new Refusal(409, 'The test cannot be paused until its warm-up is over.');
    if (scales) await steering.scale({ vus, maxVUs });
    if (paused !== undefined && paused !== steering.isPaused) {
      session.log({ level: 'info', message: paused ? 'The test is paused.' : 'The test goes on.' });
      if (paused) steering.pause();
      else steering.resume();
    }
    return this.status();
  }

  private setupData(): Resource {
    const data = this.session.redact(JSON.parse(this.run.setupData ?? 'null'));
    return { type: 'setupData', id: 'default', attributes: { data } };
  }

  private async putSetupData(request: IncomingMessage): Promise<Resource> {
    const { data } = await attributesOf(request, (body) => ({ data: body }));
    this.checkNotBegun();
    this.run.setupData = JSON.stringify(data);
    return this.setupData();
  }

  private async runSetup(): Promise<Resource> {
    this.checkNotBegun();
    await this.run.setUpEarly();
    if (this.session.stopped !== null) throw new Refusal(500, `Setup has failed: ${this.session.stopped.message}.`);
    return this.setupData();
  }

  private checkNotBegun(): void {
    if (this.run.phase !== 'init' || !this.run.steering.isPaused)
      throw new Refusal(409, 'The test has begun. To change its setup, start it with --paused.');
  }
}

export function serveControl(run: TestRun, session: Session, address: HostAndPort): Promise<Listening> {
  const api = new Api(run, session);
  const host = address.host || '0.0.0.0';
  return listen({
    host,
    port: address.port,
    fix: 'Choose another with --address.',
    onFault: (error) => session.log({ level: 'error', message: `The REST API has hit a fault: ${messageOf(error)}` }),
    async handle(request, response, { pathname }) {
      try {
        checkHost(request, host);
        checkOrigin(request);
        const route = api.routeOf(pathname);
        if (route === undefined) throw new Refusal(404, 'There are /v1/status, /v1/metrics, /v1/groups and /v1/setup.');
        const answer = route[request.method!];
        if (answer === undefined) {
          response.setHeader('allow', Object.keys(route).join(', '));
          throw new Refusal(405, `${pathname} does not take ${request.method}.`);
        }
        sendJson(response, { data: await answer(request) });
      } catch (error) {
        if (!(error instanceof Refusal || error instanceof Failure || error instanceof OptionError)) throw error;
        const status = error instanceof Refusal ? error.status : 400;
        sendJson(response, { errors: [{ status: String(status), title: error.message }] }, status);
      }
    },
  });
}
