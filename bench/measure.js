import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

// Node reads every certificate in this file at start-up, which no run here needs.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** Runs a command on the given cores. Its CPU time and peak memory are the whole process's, start-up included. */
export async function measure(command, cores, folder) {
  const file = join(folder, 'time.txt');
  const child = spawn('time', ['-o', file, '-f', '%U %S %M %e', 'taskset', '-c', cores.join(), ...command], {
    stdio: ['ignore', 'ignore', 'inherit'],
    env,
  });
  const [code] = await once(child, 'exit');
  if (code !== 0) throw new Error(`${command.join(' ')} exited with ${code}.`);
  const [user, system, kilobytes, seconds] = readFileSync(file, 'utf8').trim().split(' ').map(Number);
  return { cpu: user + system, system, peakBytes: kilobytes * 1024, seconds };
}

export const median = (values) => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

export function printTable(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const align = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  for (const row of rows) console.log(`  ${row.map(align).join('   ')}`);
}
