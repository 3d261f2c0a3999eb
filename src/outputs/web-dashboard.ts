import { spawn } from 'node:child_process';
import { messageOf } from '../base/failure.ts';
import { isLoopback } from '../net/socket/addresses.ts';
import { DashboardControl } from '../server/dashboard/control.ts';
import { serveDashboard } from '../server/dashboard/server.ts';
import { dashboardSettings } from '../server/dashboard/settings.ts';
import { reportFile } from './html.ts';
import type { Output, OutputContext } from './output.ts';

/** Windows do not end exactly on the second. */
const SLACK = 200;

const OPENERS: Record<string, string[]> = { darwin: ['open'], win32: ['rundll32', 'url.dll,FileProtocolHandler'] };

function openInBrowser(url: string, warn: (message: string) => void): void {
  const [program, ...args] = OPENERS[process.platform] ?? ['xdg-open'];
  const failed = (): void => warn(`Could not open a browser with ${program}. The dashboard is at ${url}.`);
  spawn(program!, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', failed)
    .on('exit', (code) => code && failed())
    .unref();
}

export async function openDashboard(context: OutputContext): Promise<Output> {
  const { argument, env, log, recording } = context;
  const warn = (message: string): void => log({ level: 'warning', message });
  const settings = dashboardSettings(argument, env, warn);
  const { record } = recording();
  const report = settings.export === '' ? undefined : reportFile(settings.export, context);
  if (settings.port < 0) {
    if (!report) warn('With port -1 and no K6_WEB_DASHBOARD_EXPORT, the dashboard has nothing to do.');
    return report ?? { description: '', close: () => undefined };
  }

  const control = new DashboardControl(context.controlled, settings.token);
  const dashboard = await serveDashboard(record, control, settings, (error) =>
    warn(`The dashboard failed: ${messageOf(error)}`),
  ).catch(async (error) => {
    await report?.close(undefined);
    throw error;
  });
  if (!isLoopback(settings.host)) warn(`Anyone who can reach ${dashboard.url} can read the results of this run.`);
  // Without the banner, nothing else would tell which port was picked.
  if (settings.port === 0 && context.run.options.quiet)
    log({ level: 'info', message: `The dashboard is at ${dashboard.url}` });
  if (settings.open) openInBrowser(dashboard.url.replace(/0\.0\.0\.0|\[::\]/, 'localhost'), warn);
  let updatedAt = Date.now();
  return {
    description: [`web-dashboard (${dashboard.url})`, report?.description].filter(Boolean).join(', '),
    showsVerdict: true,
    draft: report?.draft,
    addWindow(window) {
      const { to, phase } = window;
      report?.addWindow?.(window);
      if (phase !== 'setup' && to - updatedAt < settings.period - SLACK) return;
      updatedAt = to;
      dashboard.update();
    },
    async close(outcome) {
      await dashboard.close();
      return report?.close(outcome);
    },
  };
}
