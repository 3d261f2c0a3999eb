import { invalid } from '../base/failure.ts';
import { plural } from '../base/text.ts';
import { parseSegment, parseSequence, type Segment } from '../options/segments.ts';
import { type Plan, type ScenarioPlan, workersFor } from './plan.ts';
import { arrivalsOf } from './schedule.ts';
import { countBelow, countIn, inProportion, inRounds, placesOf, type Share } from './share.ts';

/** VUs with neighbouring ids that run the same scenarios. Each band is split by itself, and so each scenario is. */
interface Band {
  firstId: number;
  size: number;
  users: ScenarioPlan[];
}

/** Those that are made before the load come first, and then each scenario's spare ones. */
function bandsOf({ scenarios, vus }: Plan): Band[] {
  const starts = new Set([1, vus + 1]);
  for (const { vuIds } of scenarios) {
    vuIds.forEach((id, seat) => {
      if (vuIds[seat - 1] !== id - 1) starts.add(id);
      if (vuIds[seat + 1] !== id + 1) starts.add(id + 1);
    });
  }
  const edges = [...starts].sort((a, b) => a - b);
  const bands = edges.slice(0, -1).map((firstId, at) => ({
    firstId,
    size: edges[at + 1]! - firstId,
    users: scenarios.filter(({ vuIds }) => vuIds.includes(firstId)),
  }));
  let firstId = vus + 1;
  for (const plan of scenarios) {
    const size = plan.maxVUs - plan.vuIds.length;
    if (size > 0) bands.push({ firstId, size, users: [plan] });
    firstId += size;
  }
  return bands;
}

/** The part of a plan that falls to a segment. The parts of any partition have each VU and iteration exactly once. */
export function planPart(whole: Plan, segmentText: string, sequence: string | undefined, workers: number): Plan {
  const segment = parseSegment(segmentText);
  const others = sequence === undefined ? [] : parseSequence(sequence);
  const bands = bandsOf(whole);
  const places = bands.map(({ size }, batch) => placesOf(size, segment, batch));
  const idsInTest = Int32Array.from(bands.flatMap(({ firstId }, at) => [...places[at]!].map((each) => firstId + each)));
  const vus = idsInTest.filter((id) => id <= whole.vus).length;

  const extras = inProportion(0, segment, 0);
  const scenarios = whole.scenarios.map((plan, index): ScenarioPlan => {
    const { workload, name } = plan;
    const [ownSeats, ids]: [number[], number[]] = [[], []];
    let [seat, id] = [0, 1];
    bands.forEach(({ size, users }, at) => {
      const isUsed = users.includes(plan);
      for (const place of places[at]!) {
        if (isUsed) ownSeats.push(seat + place);
        if (isUsed && id <= vus) ids.push(id);
        id++;
      }
      if (isUsed) seat += size;
    });
    // Iterations go where the VUs are, so that none is left to a segment that cannot run it.
    const seats = inRounds(Int32Array.from(ownSeats), plan.maxVUs);
    const hasVUs = (part: Segment): boolean =>
      bands.some(({ size, users }, batch) => users.includes(plan) && countIn(size, part, batch) > 0);
    let turns = workload.model === 'controlled' ? extras : seats;
    if (workload.model === 'arrivals' && others.every(hasVUs)) {
      const { total } = arrivalsOf(workload);
      turns = inProportion(total, segment, index);
      if (ownSeats.length === 0 && countBelow(turns, total) > 0) {
        throw invalid(
          `Scenario "${name}" has ${plural(plan.maxVUs, 'VU')}, which leaves none for the arrivals of the segment ${segmentText}. Raise its maxVUs, or give every part --execution-segment-sequence.`,
        );
      }
    }
    const iterations = plan.iterations === undefined ? undefined : countBelow(turns, plan.iterations);
    return { ...plan, vuIds: Int32Array.from(ids), maxVUs: ownSeats.length, iterations, seats, turns };
  });

  // With one scenario, a script that takes a row in each iteration gets the rows that it would get on one machine.
  const byVUs = (): Share =>
    inRounds(
      idsInTest.map((id) => id - 1),
      whole.maxVUs,
    );
  return {
    ...whole,
    scenarios,
    vus,
    maxVUs: idsInTest.length,
    workers: workersFor(scenarios, idsInTest.length, workers),
    part: {
      segment: segmentText,
      idsInTest,
      ofVUs: whole.maxVUs,
      rows: scenarios.length === 1 ? scenarios[0]!.turns! : byVUs(),
      extras,
    },
  };
}
