import { type ComponentChildren, render } from 'preact';
import type { Page } from '../src/report/page/pages.ts';
import { Capacity } from './capacity.tsx';
import { Controls } from './controls.tsx';
import { downloadReport } from './download.ts';
import { useFreshPage } from './live.ts';
import { Pairs } from './pairs.tsx';
import { capitalized, Empty, Heading, standingOf } from './parts.tsx';
import { Run } from './run/run.tsx';
import { Compare } from './server/compare.tsx';
import { comparePath, trendPath } from './server/paths.ts';
import { RunsPage } from './server/runs.tsx';
import { SignIn, signOut } from './server/sign-in.tsx';
import { Tests, Trend } from './server/trends.tsx';
import { ThemeContext, useTheme } from './theme.ts';

function contentOf(page: Page): [title: string, content: ComponentChildren] {
  switch (page.kind) {
    case 'report':
    case 'live':
      return [`${standingOf(page.run).title}: ${page.run.name}`, <Run run={page.run} />];
    case 'run': {
      const { id, run, previous } = page;
      const links = [
        <a href={trendPath(run.name, id)}>Trend</a>,
        previous && <a href={comparePath(previous, id)}>Compare with the previous run</a>,
        <a href={`/api/v1/runs/${id}/file`}>Run file</a>,
      ];
      return [`${standingOf(run).title}: ${run.name}`, <Run run={run} links={links} />];
    }
    case 'runs':
      return ['Runs', <RunsPage {...page} />];
    case 'tests':
      return ['Trends', <Tests {...page} />];
    case 'trend':
      return [page.test, <Trend {...page} />];
    case 'compare':
      return ['Comparison', <Compare {...page} />];
    case 'capacity':
      return [`Capacity: ${page.script}`, <Capacity {...page} />];
    case 'pairs':
      return [`${capitalized(page.comparison.verdict)}: ${page.script}`, <Pairs {...page} />];
    case 'sign-in':
      return ['Sign in', <SignIn />];
    case 'problem':
      return ['Not found', [<Heading title="Nothing here" facts={[]} />, <Empty>{page.message}</Empty>]];
  }
}

const LINKS = [
  ['/', 'Runs'],
  ['/trends', 'Trends'],
];

const Bar = ({ page, toggleTheme }: { page: Page; toggleTheme: () => void }) => (
  <header class="bar">
    <div>
      <span class="brand">
        <svg viewBox="0 0 20 20" aria-hidden="true">
          <rect width="20" height="20" rx="5" />
          <path d="M4 14h3l4-8h5" />
        </svg>
        <span class={page.isSignedIn && 'wide'}>Loadwright</span>
      </span>
      <nav>
        {!['report', 'live', 'capacity', 'pairs', 'sign-in'].includes(page.kind) &&
          LINKS.map(([path, name]) => (
            <a href={path} aria-current={location.pathname === path ? 'page' : undefined}>
              {name}
            </a>
          ))}
      </nav>
      {(page.kind === 'live' || page.kind === 'run') && (
        <button type="button" class="link" onClick={() => downloadReport(page.run)}>
          Save<span class="wide"> report</span>
        </button>
      )}
      {page.isSignedIn && (
        <button type="button" class="link" onClick={signOut}>
          Sign out
        </button>
      )}
      <button type="button" class="theme" aria-label="Switch between light and dark" onClick={toggleTheme}>
        <svg viewBox="0 0 20 20" aria-hidden="true">
          <circle cx="10" cy="10" r="7" fill="none" stroke="currentColor" stroke-width="1.5" />
          <path d="M10 3a7 7 0 010 14z" fill="currentColor" />
        </svg>
      </button>
    </div>
  </header>
);

function App({ first }: { first: Page }) {
  const [theme, toggleTheme] = useTheme();
  const { page, connected, control, isReplaced } = useFreshPage(first);
  const [title, content] = contentOf(page);
  document.title = `${isReplaced ? '(New run) ' : ''}${title} · Loadwright`;
  return (
    <ThemeContext.Provider value={theme}>
      <Bar page={page} toggleTheme={toggleTheme} />
      <main>
        {isReplaced && (
          <p class="card notice" role="alert">
            A new run has this address now. This page still shows the one before. <a href="/">Show the new run</a>
          </p>
        )}
        {page.kind === 'live' && page.run.status === 'running' && control && connected && !isReplaced && (
          <Controls state={control} startedAt={page.run.startedAt} />
        )}
        {!connected && !isReplaced && (
          <p class="card notice" role="alert">
            The connection is lost. These are the last results that came.
          </p>
        )}
        {content}
      </main>
    </ThemeContext.Provider>
  );
}

const root = document.getElementById('app')!;
root.replaceChildren();
render(<App first={JSON.parse(document.getElementById('page')!.textContent)} />, root);
