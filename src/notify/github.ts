import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../base/duration.ts';
import { invalid, messageOf } from '../base/failure.ts';
import type { Environment } from '../options/layers.ts';
import type { ServiceResponse } from '../service-http/client.ts';
import { errorOf, GitHubError, jsonOf, nextPageOf, rateLimitWait, untilReset } from './github-answers.ts';
import { sendJson, urlFrom } from './send.ts';

const API_VERSION = '2022-11-28';
const MAX_WAIT = 5 * 60_000;
const MAX_RETRIES = 3;
const MAX_REDIRECTS = 5;
const MAX_PAGES = 200;
/** GitHub asks for this pause between requests that change something. */
const WRITE_PAUSE = 1000;

export interface GitHubOptions {
  /** Told of each wait for a rate limit. */
  warn?: (message: string) => void;
  wait?: (ms: number) => Promise<unknown>;
}

/** GitHub's REST API, one request at a time and within its rate limits. It fails with a GitHubError. */
export class GitHub {
  private readonly env: Environment;
  private readonly api: URL;
  private readonly token: string;
  private readonly warn: (message: string) => void;
  private readonly wait: (ms: number) => Promise<unknown>;
  private wroteAt = Number.NEGATIVE_INFINITY;
  /** When the primary rate limit is renewed, if it is used up. */
  private renewedAt = 0;
  private login: Promise<string | null> | undefined;

  /** Reads GITHUB_TOKEN or GH_TOKEN, GITHUB_API_URL and the proxy variables. */
  constructor(env: Environment, { warn = () => {}, wait = sleep }: GitHubOptions = {}) {
    this.env = env;
    this.api = urlFrom('GITHUB_API_URL', env.GITHUB_API_URL || 'https://api.github.com');
    this.token = (env.GITHUB_TOKEN || env.GH_TOKEN || '').trim();
    this.warn = warn;
    this.wait = wait;
    if (!/^[!-~]+$/.test(this.token))
      throw invalid(
        `Set GITHUB_TOKEN to a GitHub token. In a workflow: env: { GITHUB_TOKEN: "\${{ github.token }}" }.`,
      );
  }

  /** `path` starts with a slash. A POST is not repeated after a server's error, since it may have taken effect. */
  async request<T>(method: string, path: string, body?: unknown): Promise<T> {
    const send = () => this.send(method, this.urlOf(path), body);
    return jsonOf(await (method === 'POST' ? send() : this.retrying(send))) as T;
  }

  /** The items of a list. Pages are fetched as they are needed. */
  async *list<T>(path: string): AsyncGenerator<T> {
    let url = this.urlOf(path);
    url.searchParams.set('per_page', '100');
    for (let page = 0; page < MAX_PAGES; page++) {
      const answer = await this.retrying(() => this.send('GET', url));
      const items = jsonOf(answer);
      if (!Array.isArray(items)) throw this.notGitHub(url, answer);
      yield* items;
      const next = nextPageOf(answer);
      if (next === undefined) return;
      url = this.follow(next, url);
    }
    throw invalid(`GitHub's list ${path} has more than ${MAX_PAGES} pages.`);
  }

  /** Does the work again after a server's error or a broken connection. */
  async retrying<T>(work: () => Promise<T>): Promise<T> {
    for (let retries = 0; ; retries++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof GitHubError && error.isPassing)) throw error;
        // As a plain Failure, so that work around this work does not try again as well.
        if (retries === MAX_RETRIES) throw invalid(error.message);
        await this.wait(500 * 2 ** retries);
      }
    }
  }

  /** Whether this token may have written it. Anyone can copy a marker into an issue or a comment of their own. */
  async isAuthorOf({ user }: { user: { login: string; type: string } | null }): Promise<boolean> {
    if (user?.type === 'Bot') return true;
    // The token of a workflow or an app is no user, and is refused.
    this.login ??= this.request<{ login: string }>('GET', '/user').then(
      ({ login }) => login,
      (error) => (error instanceof GitHubError && error.status === 403 ? null : Promise.reject(error)),
    );
    return user?.login === (await this.login);
  }

  private urlOf(path: string): URL {
    return new URL(this.api.href.replace(/\/+$/, '') + path);
  }

  private follow(location: string, from: URL): URL {
    const url = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
    if (url?.origin === this.api.origin) return url;
    throw invalid(`${this.api.origin} points to another server, which is not given the token. Check GITHUB_API_URL.`);
  }

  private notGitHub(url: URL, { status }: ServiceResponse): GitHubError {
    const hint = 'Check GITHUB_API_URL; on GitHub Enterprise Server it ends in /api/v3.';
    return new GitHubError(`${url.origin}${url.pathname} did not answer as GitHub's API does. ${hint}`, status);
  }

  private async waitOutLimit(ms: number): Promise<void> {
    const time = formatDuration(Math.ceil(ms / 1000) * 1000);
    if (ms > MAX_WAIT) throw new GitHubError(`GitHub's rate limit is used up. Try again in ${time}.`, 429);
    this.warn(`GitHub's rate limit is used up. Waiting ${time}.`);
    await this.wait(ms);
  }

  private async send(method: string, first: URL, body?: unknown): Promise<ServiceResponse> {
    let [url, limits, redirects] = [first, 0, 0];
    if (this.renewedAt > performance.now()) await this.waitOutLimit(this.renewedAt - performance.now());
    for (;;) {
      const answer = await this.sendOnce(method, url, body);
      const { status, headers } = answer;
      if (status >= 200 && status < 300) {
        this.renewedAt = performance.now() + (untilReset(answer) ?? 0);
        if (status !== 204 && jsonOf(answer) === undefined) throw this.notGitHub(url, answer);
        return answer;
      }
      const wait = rateLimitWait(answer, limits);
      if (wait !== undefined) {
        if (limits++ === MAX_RETRIES) throw new GitHubError("GitHub's rate limit is still used up. Try later.", 429);
        await this.waitOutLimit(wait);
      } else if ([301, 302, 307, 308].includes(status) && headers.location && redirects++ < MAX_REDIRECTS)
        url = this.follow(headers.location, url);
      else throw errorOf(answer, `${method} ${url.pathname}`);
    }
  }

  private async sendOnce(method: string, url: URL, body: unknown): Promise<ServiceResponse> {
    const pause = this.wroteAt + WRITE_PAUSE - performance.now();
    if (method !== 'GET' && pause > 0) await this.wait(pause);
    const headers = {
      accept: 'application/vnd.github+json',
      authorization: `Bearer ${this.token}`,
      'x-github-api-version': API_VERSION,
    };
    try {
      return await sendJson({ method, url, headers, body }, this.env);
    } catch (error) {
      throw new GitHubError(`Cannot reach GitHub at ${url.origin}: ${messageOf(error)}.`, 0);
    } finally {
      if (method !== 'GET') this.wroteAt = performance.now();
    }
  }
}
