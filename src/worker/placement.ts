import type { Part } from '../plan/plan.ts';
import { countBelow, placeAt } from '../plan/share.ts';
import type { Placement, ScenarioView } from '../runtime/host.ts';
import type { ScenarioRun } from './executors/scenario-run.ts';

/** Without a part, the process runs the whole test, and every number stays as it is. */
export class PartPlacement implements Placement {
  private readonly part: Part | undefined;
  private readonly idsInInstance = new Map<number, number>();

  constructor(part: Part | undefined) {
    this.part = part;
  }

  /** The id in the whole test of a VU that is about to be made. */
  enrol(idInInstance: number): number {
    if (this.part === undefined || idInInstance === 0) return idInInstance;
    const { idsInTest, ofVUs, extras } = this.part;
    const id = idsInTest[idInInstance - 1] ?? ofVUs + 1 + placeAt(extras, idInInstance - 1 - idsInTest.length);
    this.idsInInstance.set(id, idInInstance);
    return id;
  }

  idInInstance(idInTest: number): number {
    return this.idsInInstance.get(idInTest) ?? idInTest;
  }

  iterationInTest(scenario: ScenarioView, iterationInInstance: number): number {
    return iterationInInstance < 0
      ? iterationInInstance
      : placeAt((scenario as ScenarioRun).plan.turns, iterationInInstance);
  }

  ticketInTest(ticket: number): number {
    return placeAt(this.part?.rows, ticket);
  }

  ownRows(rows: number): number {
    return countBelow(this.part?.rows, rows);
  }
}
