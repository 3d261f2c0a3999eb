// A neighbour that spins and rests in turn. It ends with its parent.
import { setTimeout as delay } from 'node:timers/promises';

/** From 50 ms to 5 s, with each order of magnitude as likely as the other. */
const randomLength = () => 50 * 100 ** Math.random();

process.on('disconnect', () => process.exit());
process.send('ready');
for (;;) {
  await delay(randomLength());
  for (const end = performance.now() + randomLength(); performance.now() < end; );
}
