// How `trend` does with no control on series that real CI runners have recorded: see docs/trend.md for the data.
// node bench/trend/runner-noise.js FOLDER runs it alone. `npm run bench` takes the folder from RUNNER_NOISE.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { printTable } from '../measure.js';
import { loadTrend, shown } from './load.js';
import { replay } from './replay.js';

function figuresOf(replays) {
  const [verdicts, delays] = ['verdicts', 'delays'].map((key) => replays.flatMap((each) => each[key]));
  const [alarms, found] = [verdicts.filter((each) => each === 'regressed'), delays.filter((each) => each !== null)];
  const share = (part, all) => ({
    share: part.length / all.length,
    figure: `${shown(part.length / all.length)} (${part.length} of ${all.length})`,
  });
  return { alarms: share(alarms, verdicts), found: share(found, delays) };
}

export async function runnerNoise({ folder = process.env.RUNNER_NOISE } = {}) {
  const files = folder && existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.csv')) : [];
  if (files.length === 0) {
    const lack = folder ? `${folder} has no .csv files` : 'RUNNER_NOISE names no folder';
    console.log(`  Not measured: ${lack}. It needs tables for trend --csv, one series each; see docs/trend.md.`);
    return [];
  }
  const { analyse, historyOf, sourceOfCsv, USUAL_RUNS } = await loadTrend('analyse', 'history', 'from-csv');
  const replays = files.map((name) => {
    const source = sourceOfCsv(readFileSync(join(folder, name), 'utf8'), name);
    return replay(source.runs, (runs) => analyse(historyOf({ ...source, runs }, [], USUAL_RUNS)).verdict);
  });
  const rows = replays.map((each, index) => {
    const { alarms, found } = figuresOf([each]);
    return [files[index], alarms.figure, found.figure];
  });
  printTable([['series', 'runs called regressed', 'slowdowns found'], ...rows]);
  const { alarms, found } = figuresOf(replays);
  return [
    { name: 'runs called regressed', figure: alarms.figure, target: '≤ 1%', met: alarms.share <= 0.01 },
    { name: '15% slowdowns found in ten runs', figure: found.figure, target: '≥ 75%', met: found.share >= 0.75 },
  ];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const rows = await runnerNoise({ folder: process.argv[2] });
  if (rows.length > 0)
    printTable(rows.map(({ name, figure, target, met }) => [name, figure, target, met ? 'met' : 'MISSED']));
  process.exitCode = rows.length > 0 && rows.every(({ met }) => met) ? 0 : 1;
}
