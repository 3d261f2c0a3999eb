import type { ComponentChildren } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { Tracks } from '../../src/report/page/tracks.ts';
import { span } from '../../src/report/page/units.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { date, Heading } from '../parts.tsx';
import { AgainstLoad, Health, OverTime, Spread } from './charts.tsx';
import { Failures } from './failures.tsx';
import { type Focus, FocusContext, showOpened, useChoice } from './focus.ts';
import { FocusBar } from './focus-bar.tsx';
import { focusedRun } from './focused.ts';
import { Panels, ServerPanels } from './panel.tsx';
import { About, Checks, Endpoints, Metrics } from './tables.tsx';
import { Traces } from './traces.tsx';
import { Figures, Findings, Verdict } from './verdict.tsx';

/** Always of the whole run. */
const HEAD = [Verdict, Figures, Findings];

const SECTIONS = [
  OverTime,
  ServerPanels,
  AgainstLoad,
  Spread,
  Endpoints,
  Panels,
  Checks,
  Failures,
  Traces,
  Health,
  Metrics,
  About,
];

const TOTALS = [Checks, Metrics, About];

/** What the reader has picked, as far as the run has it, with the stretch moved to the edges of its spans. */
function useFocusOn(run: RunView): [focus: Focus, scenarios: string[]] {
  const [choice, choose] = useChoice();
  const whole = useMemo(() => Tracks.of(run.details), [run.details]);
  const scenarios = useMemo(() => [...new Set(whole.all.flatMap(({ tags }) => tags.scenario ?? []))].sort(), [whole]);
  const scenario = scenarios.includes(choice.scenario) ? choice.scenario : '';
  const [tracks, stretch] = useMemo(() => {
    const own = scenario === '' ? whole : whole.inScenario(scenario);
    const within = choice.stretch && own.between(...choice.stretch);
    return within?.stretch ? [within, within.stretch] : [own, undefined];
  }, [whole, scenario, ...(choice.stretch ?? [0, 0])]);
  return [{ scenario, stretch, open: choice.open, choose, tracks, isNarrow: tracks !== whole }, scenarios];
}

export function Run({ run, links = [] }: { run: RunView; links?: ComponentChildren[] }) {
  const [focus, scenarios] = useFocusOn(run);
  const shown = useMemo(() => (focus.isNarrow ? focusedRun(run, focus.tracks) : run), [run, focus.tracks]);
  useEffect(showOpened, []);
  return (
    <FocusContext.Provider value={focus}>
      <Heading
        title={run.name}
        facts={[
          run.startedAt > 0 && date(run.startedAt),
          run.duration > 0 && span(run.duration),
          run.warmUp > 0 && `after a warm-up of ${span(run.warmUp)} (shaded)`,
          ...links,
        ]}
      />
      {HEAD.map((Part) => (
        <Part run={run} />
      ))}
      <FocusBar run={run} scenarios={scenarios} />
      {(run.totalsOnly ? TOTALS : SECTIONS).map((Part) => (
        <Part run={shown} />
      ))}
    </FocusContext.Provider>
  );
}
