import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import type { Layer } from './layers.ts';
import type { Options } from './resolve.ts';
import { readScenario, type Scenario } from './scenarios.ts';
import type { OptionValues } from './table.ts';

/** The options that stand for a scenario of their own. */
const SHORTCUTS = ['vus', 'duration', 'iterations', 'stages'] as const;

/**
 * `--once` and `--scenario` work on the script's scenarios, so nothing above the script may replace those. A flag that
 * would is a contradiction. A variable may be left over in the shell, and gives way.
 */
export function withoutShortcuts(
  layers: readonly Layer[],
  { once, selectedScenarios }: OptionValues,
): readonly Layer[] {
  if (!once && selectedScenarios.length === 0) return layers;
  const flag = once ? '--once' : '--scenario';
  const defining = layers.findLastIndex(({ values }) => values.scenarios !== undefined);
  return layers.map((layer, index) => {
    const keys = SHORTCUTS.filter((key) => key in layer.values);
    if (keys.length > 0 && index === layers.length - 1)
      throw invalid(`${layer.locate(keys[0]!)} cannot be combined with ${flag}. Keep one of the two.`);
    if (defining < 0 || index <= defining) return layer;
    const values = { ...layer.values };
    for (const key of keys) delete values[key];
    const ignored = keys.map((key) => `${layer.locate(key)} is ignored, because of ${flag}.`);
    return { ...layer, values, warnings: [...layer.warnings, ...ignored] };
  });
}

function keepSelected(options: Options, warnings: string[]): void {
  const { selectedScenarios, scenarios } = options;
  const names = Object.keys(scenarios);
  const unknown = selectedScenarios.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw invalid(`--scenario: the script has no scenario named "${unknown}".${suggestion(unknown, names)}`);
  options.scenarios = Object.fromEntries(
    Object.entries(scenarios).filter(([name]) => selectedScenarios.includes(name)),
  );

  const running = Object.entries(options.scenarios).map(([name, { tags }]) => tags.scenario ?? name);
  const isLeftOut = ([key, value]: [string, string]): boolean =>
    key === 'scenario' && names.includes(value) && !running.includes(value);
  options.thresholds = options.thresholds.filter(({ key, selector }) => {
    const skipped = selector.tags.some(isLeftOut);
    if (skipped) warnings.push(`The thresholds on ${key} are skipped, because --scenario leaves that scenario out.`);
    return !skipped;
  });
}

/** What the scenario runs stays, and what it must follow; how much and when does not. */
const singleIteration = ({
  exec,
  env,
  tags,
  options,
  setup,
  teardown,
  setupVU,
  teardownVU,
  startAfter,
}: Scenario): Scenario =>
  readScenario(
    { executor: 'shared-iterations', exec, env, tags, options, setup, teardown, setupVU, teardownVU, startAfter },
    '',
  );

/** Applies `--scenario` and `--once`. */
export function applySelection(options: Options, warnings: string[]): void {
  if (options.selectedScenarios.length > 0) keepSelected(options, warnings);
  if (!options.once) return;
  const entries = Object.entries(options.scenarios).map(([name, scenario]) => [name, singleIteration(scenario)]);
  options.scenarios = Object.fromEntries(entries);
  options.warmUp = 0;
  for (const key of SHORTCUTS) options[key] = undefined;
}
