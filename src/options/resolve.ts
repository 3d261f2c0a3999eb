import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import type { Layer } from './layers.ts';
import { OptionError } from './readers.ts';
import { readScenario, type Scenario } from './scenarios.ts';
import { checkSegment } from './segments.ts';
import { applySelection, withoutShortcuts } from './selection.ts';
import { OPTION_SPECS, type OptionKey, type OptionValues } from './table.ts';
import { joinThresholds, withoutAborts } from './thresholds.ts';

/** The options of a run, with defaults filled in and the shortcuts turned into a scenario. */
export type Options = Omit<OptionValues, 'scenarios'> & { scenarios: Record<string, Scenario> };

export interface Resolved {
  options: Options;
  /** The options that some layer set, as opposed to defaults. */
  given: OptionKey[];
  /** Names an option's path as the layer that set it spells it. */
  locate(path: string): string;
  warnings: string[];
}

/** These describe the shape of the load. A layer that sets one replaces all that lower layers set. */
const SHAPES = ['duration', 'iterations', 'stages', 'scenarios'] as const;
const FEATURES = ['merge-run-tags', 'freeze-env', 'native-histograms'];

/** Lays layers over the defaults, lowest first. */
export function mergeLayers(layers: readonly Layer[]): OptionValues {
  const defaults = Object.fromEntries(OPTION_SPECS.map(([key, spec]) => [key, spec.fallback]));
  return Object.assign(defaults, ...layers.map((layer) => layer.values));
}

/** `layers` go from lowest to highest: config file, script, variables, flags. */
export function resolveOptions(all: readonly Layer[]): Resolved {
  const layers = withoutShortcuts(all, mergeLayers(all));
  const values = mergeLayers(layers);
  const warnings = layers.flatMap((layer) => layer.warnings);
  const setterOf = (key: OptionKey): number => layers.findLastIndex((layer) => key in layer.values);
  const locate = (path: string): string => layers[setterOf(/^\w+/.exec(path)![0] as OptionKey)]?.locate(path) ?? path;

  const top = Math.max(...SHAPES.map(setterOf));
  const [vusLayer, scenariosLayer] = [setterOf('vus'), setterOf('scenarios')];
  for (const key of SHAPES) if (setterOf(key) < top) values[key] = undefined;
  const shapes = SHAPES.filter((key) => values[key] !== undefined);
  if (shapes.length > 1 && shapes.join() !== 'duration,iterations') {
    throw invalid(`${locate(shapes[0]!)} cannot be combined with ${shapes.at(-1)}. Keep one of the two.`);
  }
  if (vusLayer > scenariosLayer) values.scenarios = undefined;
  if (scenariosLayer >= 0 && values.scenarios === undefined) {
    warnings.push(
      `${locate(top > scenariosLayer ? shapes[0]! : 'vus')} replaces the scenarios; only the default function runs.`,
    );
  } else if (scenariosLayer >= 0 && vusLayer === scenariosLayer) {
    warnings.push(`${locate('vus')} is ignored, because each scenario sets its own VUs.`);
  }

  const scenarios = { ...(values.scenarios ?? { default: shortcutScenario(values, locate) }) };
  for (const [name, scenario] of Object.entries(scenarios)) {
    if (scenario.executor !== 'shared-iterations' || scenario.vus <= scenario.iterations) continue;
    warnings.push(
      `Scenario "${name}" has more VUs (${scenario.vus}) than iterations, so it uses ${scenario.iterations}.`,
    );
    scenarios[name] = { ...scenario, vus: scenario.iterations };
  }

  checkSegment(values, locate);
  if (values.noSummary) values.summaryMode = 'disabled';
  if (values.summaryMode === 'disabled' && values.summaryExport) {
    warnings.push(`${locate('summaryExport')} has no effect, because the summary is disabled.`);
  }
  applyFeatures(values, layers, warnings);
  values.hosts = { ...values.hosts, ...values.extraHosts };
  values.thresholds = values.noThresholds ? [] : joinThresholds([...values.thresholds, ...values.threshold]);
  if (values.noThresholdAbort) values.thresholds = values.thresholds.map(withoutAborts);
  const options = { ...values, scenarios };
  applySelection(options, warnings);
  const isSet = (key: OptionKey): boolean => (key === 'scenarios' ? values : options)[key] !== undefined;
  const given = OPTION_SPECS.map(([key]) => key).filter((key) => setterOf(key) >= 0 && isSet(key));
  return { options, given, locate, warnings };
}

function shortcutScenario(values: OptionValues, locate: Resolved['locate']): Scenario {
  const { vus, duration, iterations, stages } = values;
  if (vus === 0 && stages === undefined) throw invalid(`${locate('vus')}: expected at least 1 VU, but got 0.`);
  let fields: object = { executor: 'per-vu-iterations' };
  if (stages !== undefined) fields = { executor: 'ramping-vus', startVUs: vus, stages };
  else if (iterations !== undefined) fields = { executor: 'shared-iterations', vus, iterations, maxDuration: duration };
  else if (duration !== undefined) fields = { executor: 'constant-vus', vus, duration };
  else if (vus !== undefined) fields = { executor: 'shared-iterations', vus, iterations: vus };
  try {
    return readScenario(fields, '');
  } catch (error) {
    // Each value has been read once already; only stages that take no time are left to fail.
    throw error instanceof OptionError ? invalid(error.message.replace(/^stages/, () => locate('stages'))) : error;
  }
}

function applyFeatures(values: OptionValues, layers: readonly Layer[], warnings: string[]): void {
  if (values.features.includes('merge-run-tags')) {
    values.tags = Object.assign({}, ...layers.map((layer) => layer.values.tags));
  }
  for (const name of values.features) {
    if (FEATURES.includes(name)) values.tags = { ...values.tags, [`k6_feature_${name.replaceAll('-', '_')}`]: 'true' };
    else warnings.push(`The feature "${name}" is not supported and has no effect.${suggestion(name, FEATURES)}`);
  }
}
