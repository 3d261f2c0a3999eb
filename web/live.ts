import { useEffect, useState } from 'preact/hooks';
import type { ControlState, Page } from '../src/report/page/pages.ts';
import type { RunView } from '../src/report/page/view.ts';

const POLL = 2000;

interface Listener {
  onPage(page: Page): void;
  onConnected(connected: boolean): void;
}

interface LiveListener extends Listener {
  onControl(control: ControlState): void;
  /** Another run's dashboard has this page's address now. */
  onReplaced(): void;
}

const rest = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, POLL));

async function awaitNextRun(startedAt: number): Promise<void> {
  for (;;) {
    await rest();
    if (document.hidden) continue;
    const run = await fetch('/run')
      .then((response) => response.json())
      .catch(() => undefined);
    if ((run?.startedAt ?? startedAt) !== startedAt) return;
  }
}

/** The dashboard pushes each state, and last the final one. The page stays with its run, whichever follows it. */
function follow({ startedAt }: RunView, { onPage, onConnected, onControl, onReplaced }: LiveListener): void {
  const events = new EventSource('/events');
  events.onerror = () => onConnected(false);
  events.addEventListener('control', ({ data }) => onControl(JSON.parse(data)));
  events.onmessage = ({ data }) => {
    const run: RunView = JSON.parse(data);
    if (run.startedAt !== startedAt) {
      events.close();
      return onReplaced();
    }
    if (run.status !== 'running') {
      events.close();
      void awaitNextRun(startedAt).then(onReplaced);
    }
    onConnected(true);
    onPage({ kind: 'live', run });
  };
}

/** A run that went silent may only have lost its connection for a while. */
const isOpen = ({ status }: RunView): boolean => status === 'running' || status === 'incomplete';

function mayChange(page: Page): boolean {
  if (page.kind === 'run') return isOpen(page.run);
  if (page.kind === 'compare') return [page.baseline, page.candidate].some(({ run }) => run.status === 'running');
  // The address of a run is printed a moment before the server hears of it.
  if (page.kind === 'problem') return location.pathname.startsWith('/runs/');
  return !['report', 'capacity', 'sign-in'].includes(page.kind);
}

async function poll(first: Page, { onPage, onConnected }: Listener): Promise<void> {
  let [page, text] = [first, JSON.stringify(first)];
  while (mayChange(page)) {
    await rest();
    if (document.hidden) continue;
    try {
      const fresh = await (await fetch(location.href, { headers: { accept: 'application/json' } })).text();
      const parsed: Page | { kind?: undefined } = JSON.parse(fresh);
      onConnected(parsed.kind !== undefined);
      if (parsed.kind === undefined || fresh === text) continue;
      [page, text] = [parsed, fresh];
      onPage(page);
    } catch {
      onConnected(false);
    }
  }
}

interface Fresh {
  page: Page;
  /** Whether its source still answers. */
  connected: boolean;
  /** These two are only for the dashboard. */
  control: ControlState | undefined;
  isReplaced: boolean;
}

/** The page as it stands. */
export function useFreshPage(first: Page): Fresh {
  const [page, onPage] = useState(first);
  const [connected, onConnected] = useState(true);
  const [control, onControl] = useState<ControlState>();
  const [isReplaced, setReplaced] = useState(false);
  useEffect(() => {
    if (first.kind === 'live')
      follow(first.run, { onPage, onConnected, onControl, onReplaced: () => setReplaced(true) });
    else void poll(first, { onPage, onConnected });
  }, []);
  return { page, connected, control, isReplaced };
}
