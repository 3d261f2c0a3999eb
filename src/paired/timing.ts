// How the time of a paired test is divided. All times are milliseconds.

/** Noise that outlasts a pair cancels out, so blocks are short. Below this, their starts and ends would be much of them. */
const MIN_BLOCK = 50;
const MAX_BLOCK = 2000;
const USUAL_BLOCKS = 600;
/** A block holds this many iterations of a VU, if that leaves enough pairs. */
const ITERATIONS = 5;
const FEWEST_PAIRS = 20;
/** From this round on, the rounds say enough about the luck of a process to stop early. */
const FEWEST_ROUNDS = 3;

export const shortestBlock = (duration: number): number =>
  Math.min(Math.max(duration / USUAL_BLOCKS, MIN_BLOCK), MAX_BLOCK);

/** For how long a block starts iterations that take `iteration` each. The last ones end after that. */
export const blockLength = (duration: number, iteration: number): number =>
  Math.max(shortestBlock(duration), Math.min(ITERATIONS * iteration, duration / (2 * FEWEST_PAIRS) - iteration));

/** For both sides together. */
export const usualWarmUp = (round: number): number => Math.max(round / 10, Math.min(2000, round / 4));

/** The shares of the whole time after which the test may stop early. */
export const looksOf = (rounds: number): number[] =>
  rounds === 1
    ? [0.25, 0.5, 0.75]
    : Array.from({ length: Math.max(0, rounds - FEWEST_ROUNDS) }, (_, index) => (FEWEST_ROUNDS + index) / rounds);
