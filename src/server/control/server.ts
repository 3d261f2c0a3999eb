import type { IncomingMessage } from 'node:http';
import { Failure, messageOf } from '../../base/failure.ts';
import type { Engine } from '../../engine/engine.ts';
import type { TestRun } from '../../engine/test-run.ts';
import type { HostAndPort } from '../../options/addresses.ts';
import { isRecord, OptionError } from '../../options/readers.ts';
import { shownSetupData } from '../../plan/setup-json.ts';
import { checkHost, checkOrigin } from '../guards.ts';
import { HttpError, type Listening, listen, readBody, sendJson } from '../http.ts';
import { groupsOf, metricsOf, type Resource, statusOf } from './documents.ts';
import { changeStatus } from './status.ts';

const MAX_BYTES = 32 * 2 ** 20;

type Answer = Resource | Resource[];
type Route = Record<string, (request: IncomingMessage) => Answer | Promise<Answer>>;

/** The `attributes` of a request's document. `orElse` takes a body that is JSON, but no such document. */
async function attributesOf(request: IncomingMessage, orElse?: (body: unknown) => Resource['attributes']) {
  const text = (await readBody(request, MAX_BYTES)).toString().replace(/^\uFEFF/, '');
  let body: unknown;
  try {
    body = text.trim() === '' ? undefined : JSON.parse(text);
  } catch (error) {
    throw new HttpError(400, `The body is not JSON: ${messageOf(error)}`);
  }
  if (isRecord(body) && isRecord(body.data) && isRecord(body.data.attributes)) return body.data.attributes;
  if (orElse !== undefined) return orElse(body);
  throw new HttpError(400, 'Send a body such as {"data": {"type": "status", "attributes": {"paused": true}}}.');
}

/** k6's REST API for one run. */
class Api {
  private readonly run: TestRun;
  private readonly engine: Engine;

  constructor(run: TestRun, engine: Engine) {
    this.run = run;
    this.engine = engine;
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
    if (found === undefined) throw new HttpError(404, `The test has no results for "${id}".`);
    return found;
  }

  private status(): Resource {
    return statusOf(this.run, this.engine.state.stopped !== null);
  }

  private async changeStatus(request: IncomingMessage): Promise<Resource> {
    await changeStatus(this.run, this.engine, await attributesOf(request), 'the REST API');
    return this.status();
  }

  private setupData(): Resource {
    const data = this.engine.redact(shownSetupData(this.run.setupData ?? 'null'));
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
    if (this.engine.state.stopped !== null)
      throw new HttpError(500, `Setup has failed: ${this.engine.state.stopped.message}.`);
    return this.setupData();
  }

  private checkNotBegun(): void {
    if (this.run.phase !== 'init' || !this.run.control.isPaused)
      throw new HttpError(409, 'The test has begun. To change its setup, start it with --paused.');
  }
}

export function serveControl(run: TestRun, engine: Engine, address: HostAndPort): Promise<Listening> {
  const api = new Api(run, engine);
  const host = address.host || '0.0.0.0';
  return listen({
    host,
    port: address.port,
    fix: 'Choose another with --address.',
    onFault: (error) => engine.log({ level: 'error', message: `The REST API has hit a fault: ${messageOf(error)}` }),
    async handle(request, response, { pathname }) {
      try {
        checkHost(request, host);
        checkOrigin(request);
        const route = api.routeOf(pathname);
        if (route === undefined)
          throw new HttpError(404, 'There are /v1/status, /v1/metrics, /v1/groups and /v1/setup.');
        const answer = route[request.method!];
        if (answer === undefined) {
          response.setHeader('allow', Object.keys(route).join(', '));
          throw new HttpError(405, `${pathname} does not take ${request.method}.`);
        }
        sendJson(response, { data: await answer(request) });
      } catch (error) {
        if (!(error instanceof HttpError || error instanceof Failure || error instanceof OptionError)) throw error;
        const status = error instanceof HttpError ? error.status : 400;
        sendJson(response, { errors: [{ status: String(status), title: error.message }] }, status);
      }
    },
  });
}
