import { readFileSync } from 'node:fs';
import { Failure, invalid } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import type { Environment } from '../options/layers.ts';
import { upsertComment } from './comment.ts';
import { GitHub } from './github.ts';
import { Issues, issueText, type Matter, type Relief } from './issue.ts';
import { urlFrom } from './send.ts';
import { type Channel, type FollowUpSettings, readRepository } from './settings.ts';
import { postToSlack } from './slack.ts';

/** What there is to tell, for each channel. */
export interface News {
  matters: Matter[];
  reliefs: Relief[];
  comment?: { key: string; markdown: string };
  /** Plain text for Slack. Without any, nothing is posted. */
  lines: string[];
}

export interface Request extends FollowUpSettings {
  /** Null if there is none, whatever the environment says. */
  pullRequest?: number | null;
  dryRun: boolean;
}

export interface Voice {
  /** What was done, or in a dry run what would be. */
  say(text: string): void;
  warn(message: string): void;
  fail(message: string): void;
}

function pullRequestOf(env: Environment): number | undefined {
  try {
    const { number } = JSON.parse(readFileSync(env.GITHUB_EVENT_PATH ?? '', 'utf8')).pull_request;
    if (Number.isInteger(number)) return number;
  } catch {
    // Not in a workflow, or its event is not of a pull request.
  }
  return Number(/^refs\/pull\/(\d+)\//.exec(env.GITHUB_REF ?? '')?.[1]) || undefined;
}

/** Tells news on the channels that are asked for, or else on those that the environment has. */
export class FollowUp {
  readonly channels: readonly Channel[];
  private readonly request: Request;
  private readonly env: Environment;
  private readonly voice: Voice;

  constructor(request: Request, env: Environment, voice: Voice) {
    const pullRequest = request.pullRequest === undefined ? pullRequestOf(env) : request.pullRequest;
    const repository = request.repository ?? (env.GITHUB_REPOSITORY || undefined);
    const slack: Channel[] = env.SLACK_WEBHOOK_URL ? ['slack'] : [];
    // Code that is not merged yet gets no issue.
    const onGitHub: Channel[] = repository === undefined && slack.length > 0 ? [] : [pullRequest ? 'comment' : 'issue'];
    this.channels = [...new Set(request.channels ?? [...onGitHub, ...slack])];
    this.request = { ...request, pullRequest, repository };
    this.env = env;
    this.voice = voice;
  }

  /** Fails now if a channel lacks a setting. */
  check(): void {
    for (const channel of this.request.dryRun ? [] : this.channels)
      channel === 'slack' ? this.webhook() : this.github();
  }

  /** Returns the channels on which it has failed. A failure on one does not keep the news from the others. */
  async tell(news: News, channels = this.channels): Promise<Channel[]> {
    const failed: Channel[] = [];
    for (const channel of channels) {
      try {
        await this[channel](news);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.voice.fail(error.message);
        failed.push(channel);
      }
    }
    return failed;
  }

  private github(): { github: GitHub; repository: string } {
    const { repository } = this.request;
    if (repository === undefined)
      throw invalid('Name the repository with --repo OWNER/NAME, or set GITHUB_REPOSITORY.');
    try {
      readRepository(repository, '');
    } catch {
      throw invalid(`GITHUB_REPOSITORY must be owner/name, but is "${printable(repository)}".`);
    }
    return { github: new GitHub(this.env, { warn: this.voice.warn }), repository };
  }

  private webhook(): URL {
    if (!this.env.SLACK_WEBHOOK_URL) throw invalid('Set SLACK_WEBHOOK_URL to the URL of a Slack incoming webhook.');
    return urlFrom('SLACK_WEBHOOK_URL', this.env.SLACK_WEBHOOK_URL);
  }

  private async issue(news: News): Promise<void> {
    const { labels = ['performance'], checklist, dryRun } = this.request;
    const assignees = (this.request.assignees ?? []).map((login) => login.replace(/^@/, ''));
    const matters = news.matters.map((matter) => ({ ...matter, checklist: checklist ?? matter.checklist }));
    if (dryRun) {
      const fields = printable(`Labels: ${labels.join(', ') || 'none'}. Assignees: ${assignees.join(', ') || 'none'}.`);
      for (const matter of matters)
        this.voice.say(
          `Would open or update the issue: ${printable(matter.title)}\n${fields}\n\n${issueText(matter)}\n`,
        );
      for (const { summary } of news.reliefs)
        this.voice.say(`Would close its issue, if one is open: ${printable(summary)}`);
    } else {
      const { github, repository } = this.github();
      const issues = new Issues(github, { repository, labels, assignees });
      for (const matter of matters) this.voice.say(printable(await issues.raise(matter)));
      for (const relief of news.reliefs) {
        const done = await issues.close(relief);
        if (done !== undefined) this.voice.say(printable(done));
      }
    }
    if (matters.length + news.reliefs.length === 0) this.voice.say('Nothing calls for an issue.');
  }

  private async comment({ comment }: News): Promise<void> {
    const { pullRequest: number, dryRun } = this.request;
    if (comment === undefined) return;
    if (dryRun)
      return this.voice.say(
        `Would comment on ${number ? `pull request ${number}` : 'a pull request'}:\n\n${comment.markdown}`,
      );
    if (!number) return this.voice.warn('There is no pull request to comment on. --pull-request names one.');
    const { github, repository } = this.github();
    const { action, url } = await upsertComment(github, { repository, number, key: comment.key }, comment.markdown);
    this.voice.say(printable(`The comment ${url} is ${action}.`));
  }

  private async slack({ lines }: News): Promise<void> {
    if (this.request.dryRun && lines.length > 0)
      return this.voice.say(`Would post to Slack:\n\n${lines.map(printable).join('\n')}\n`);
    const url = this.request.dryRun ? undefined : this.webhook();
    if (url === undefined || lines.length === 0) return this.voice.say('Nothing calls for a message to Slack.');
    await postToSlack(url, lines, this.env);
    this.voice.say('Posted to Slack.');
  }
}
