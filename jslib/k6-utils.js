import exec from 'k6/execution';
import { checkAll } from './shared/async-check.js';
import { randomHex } from './shared/random.js';

export const randomIntBetween = (min, max) => Math.floor(Math.random() * (max - min + 1) + Number(min));

export const randomItem = (items) => items[Math.floor(Math.random() * items.length)];

export function randomString(length, charset = 'abcdefghijklmnopqrstuvwxyz') {
  let text = '';
  for (let count = 0; count < length; count++) text += randomItem(charset);
  return text;
}

export function uuidv4(secure = false) {
  if (secure) return crypto.randomUUID();
  const hex = randomHex(30);
  const variant = randomItem('89ab');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(12, 15)}-${variant}${hex.slice(15, 18)}-${hex.slice(18)}`;
}

export function findBetween(content, left, right, repeat = false) {
  // A failed request has no body.
  const text = content ?? '';
  const found = [];
  for (let from = 0; from < text.length && (repeat || found.length === 0); ) {
    const start = text.indexOf(left, from);
    const end = start < 0 ? -1 : text.indexOf(right, start + left.length);
    if (end < 0) break;
    found.push(text.slice(start + left.length, end));
    from = Math.max(end + right.length, from + 1);
  }
  if (found.length === 0) return null;
  return repeat ? found : found[0];
}

/**
 * Targets from two standard deviations below the mean to two above, then 0. The first and the last stage each take a
 * sixth of the time, and the others share the rest. Durations are rounded up to seconds.
 */
export function normalDistributionStages(maxVUs, durationSeconds, numberOfStages = 10) {
  const heights = Array.from({ length: numberOfStages + 1 }, (_, step) =>
    Math.exp(-(((4 * step) / numberOfStages - 2) ** 2) / 2),
  );
  const highest = Math.max(...heights);
  const outer = `${Math.ceil(durationSeconds / 6)}s`;
  const inner = `${Math.ceil((2 * durationSeconds) / (3 * numberOfStages))}s`;
  const curve = heights.map((height, step) => ({
    duration: step === 0 ? outer : inner,
    target: Math.round((maxVUs * height) / highest),
  }));
  return [...curve, { duration: outer, target: 0 }];
}

const MILLISECONDS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1, us: 1e-3, µs: 1e-3, ns: 1e-6, '': 1 };

/** In milliseconds. Signs and spaces count for nothing, and a last number needs no unit. */
export function parseDuration(duration) {
  if (typeof duration === 'number') return duration;
  const text = String(duration ?? '').replace(/[\s+-]/g, '');
  const parts = [...text.matchAll(/([\d.]+)([mnuµ]s|[dhms]|$)/g)];
  if (text === '' || parts.map(([part]) => part).join('') !== text) throw new Error(`"${duration}" is not a duration.`);
  if (new Set(parts.map(([, , unit]) => unit)).size < parts.length)
    throw new Error(`The duration "${duration}" repeats a unit.`);
  return parts.reduce((sum, [, n, unit]) => sum + (unit === 'ms' ? Math.trunc(n) : n * MILLISECONDS[unit]), 0);
}

function stagedScenario() {
  const { name } = exec.scenario;
  const scenario = exec.test.options.scenarios[name];
  if (!scenario.stages) throw new Error(`The scenario "${name}" has no stages. Use a ramping executor.`);
  return scenario;
}

export function getCurrentStageIndex() {
  const { stages } = stagedScenario();
  let elapsed = Date.now() - exec.scenario.startTime;
  for (let index = 0; index < stages.length; index++) {
    elapsed -= parseDuration(stages[index].duration);
    if (elapsed < 0) return index;
  }
  return stages.length - 1;
}

export function tagWithCurrentStageIndex() {
  exec.vu.metrics.tags.stage = getCurrentStageIndex();
}

/** The first stage counts as a ramp-up, whatever it starts from. */
export function tagWithCurrentStageProfile() {
  const { stages } = stagedScenario();
  const index = getCurrentStageIndex();
  const change = index === 0 ? 1 : stages[index].target - stages[index - 1].target;
  exec.vu.metrics.tags.stage_profile = ['ramp-down', 'steady', 'ramp-up'][Math.sign(change) + 1];
}

export const check = (value, sets, tags) =>
  value instanceof Promise ? value.then((settled) => checkAll(settled, sets, tags)) : checkAll(value, sets, tags);
