import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { Suite } from '../file/suite.ts';
import { slashed } from '../plan/git.ts';
import { INSTALL_DEPENDENCIES, INSTALL_PACKED, PACK_LOADWRIGHT } from './install-scripts.ts';

const expression = (source: string): string => `\${{ ${source} }}`;

/** A string in YAML, in which GitHub finds no expression. */
const quoted = (text: string): string => JSON.stringify(text.replaceAll('${{', () => expression("'${{'")));

/** GitHub delays and drops scheduled runs at the top of the hour, when most are due. Suites spread over the rest. */
const minuteOf = (seed: string): number => 7 + (createHash('sha256').update(seed).digest()[0]! % 47);

const SET_UP_NODE = `      - uses: actions/setup-node@v6
        with:
          node-version: 24
          package-manager-cache: false`;

const script = (text: string): string => `run: |\n${text.replace(/^/gm, ' '.repeat(10))}`;

/**
 * The project's code runs in a job that can only read. The job that can write installs nothing but the Loadwright that was
 * packed before that code ran. Inputs reach the shell as variables, never as text of a command.
 */
export function workflowOf(suite: Suite, root: string): string {
  const path = (absolute: string): string => quoted(slashed(root, absolute) || '.');
  const flags = '--config "$SUITE" --profile "$PROFILE" --targets "$TARGETS" --force="$FORCE"';
  const afterRun = expression("!cancelled() && steps.plan.outputs.run == 'true'");
  return `name: ${quoted(`Benchmarks${suite.name === 'benchmarks' ? '' : ` (${suite.name})`}`)}

on:
  schedule:
    - cron: "${minuteOf(`${basename(root)}/${suite.name}`)} 3 * * 1" # Mondays, in UTC
  workflow_dispatch:
    inputs:
      targets:
        description: Targets to run, with commas between them. Empty leaves it to the commits.
        type: string
      scenarios:
        description: Scenarios to run, with commas between them. Empty runs all.
        type: string
      repeats:
        description: How often to measure each target. Empty leaves it to the suite file.
        type: string
      profile:
        description: Load profile
        type: choice
        options: [${suite.profiles.map(({ name }) => quoted(name)).join(', ')}]
        default: ${quoted(suite.profile)}
      force:
        description: Run every target, whatever has changed
        type: boolean
        default: false

permissions: {}

concurrency:
  group: ${expression('github.workflow')}

env:
  SUITE: ${path(suite.file)}
  HISTORY: ${path(suite.history)}
  OUTPUT: ${path(suite.output)}

jobs:
  measure:
    runs-on: ubuntu-latest
    permissions:
      contents: read
    outputs:
      recorded: ${expression('steps.run.outputs.recorded')}
      package: ${expression('steps.package.outputs.artifact-id')}
    env:
      TARGETS: ${expression('inputs.targets')}
      SCENARIOS: ${expression('inputs.scenarios')}
      REPEATS: ${expression('inputs.repeats')}
      PROFILE: ${expression('inputs.profile')}
      FORCE: ${expression('inputs.force || false')}
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # The plan reads the commits.
          persist-credentials: false
${SET_UP_NODE}
      # Loadwright comes from the git URL or tarball that the repository variable LOADWRIGHT_SOURCE names,
      # or else from the project's devDependencies.
      - name: Install Loadwright
        env:
          SOURCE: ${expression('vars.LOADWRIGHT_SOURCE')}
        ${script(`${PACK_LOADWRIGHT}\n${INSTALL_PACKED}`)}
      # Keep this ahead of the project's own code, which could change what the next job runs.
      - name: Keep it for the follow-up
        id: package
        uses: actions/upload-artifact@v7
        with:
          name: loadwright
          path: ${expression('runner.temp')}/loadwright
          retention-days: 7
      - name: Plan
        id: plan
        run: loadwright suite plan ${flags} --format markdown | tee -a "$GITHUB_STEP_SUMMARY"
        shell: bash
      - name: Install the project's dependencies
        if: steps.plan.outputs.run == 'true'
        ${script(INSTALL_DEPENDENCIES)}
      # Build your targets here.
      - name: Measure
        id: run
        if: steps.plan.outputs.run == 'true'
        run: loadwright suite run ${flags} --scenarios "$SCENARIOS" --repeats "$REPEATS"
      - name: Upload the reports, logs and run files
        if: ${afterRun}
        uses: actions/upload-artifact@v7
        with:
          name: results
          path: ${expression('env.OUTPUT')}
      - name: Upload the history
        if: ${afterRun}
        uses: actions/upload-artifact@v7
        with:
          name: history
          path: ${expression('env.HISTORY')}

  follow-up:
    needs: measure
    if: ${expression("!cancelled() && needs.measure.outputs.recorded != ''")}
    runs-on: ubuntu-latest
    permissions:
      contents: write # To commit the history.
      issues: write
    steps:
      - uses: actions/checkout@v6
        with:
          ref: ${expression('github.ref')}
      - uses: actions/download-artifact@v8
        with:
          name: history
          path: ${expression('env.HISTORY')}
      - name: Commit the history
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add -- "$HISTORY"
          git diff --cached --quiet || git commit --message "Record a benchmark run"
          git pull --rebase
          git push
${SET_UP_NODE}
      - uses: actions/download-artifact@v8
        with:
          artifact-ids: ${expression('needs.measure.outputs.package')}
          path: ${expression('runner.temp')}/loadwright
      # This job's token can write, so it runs no install script and none of the project's code.
      - name: Install Loadwright
        ${script(INSTALL_PACKED)}
      - name: Judge the trend and follow up
        env:
          GITHUB_TOKEN: ${expression('github.token')}
          SLACK_WEBHOOK_URL: ${expression('secrets.SLACK_WEBHOOK_URL')}
        run: loadwright trend --config "$SUITE" --follow-up --format markdown | tee -a "$GITHUB_STEP_SUMMARY"
        shell: bash
`;
}

/** Suites of one repository each get a workflow of their own, named for where the suite's file is. */
export function workflowName({ file }: Suite, root: string): string {
  const words = slashed(root, file).match(/[A-Za-z0-9]+/g) ?? [];
  return `${['benchmarks', ...words.filter((word) => !/^(benchmarks|loadwright|suite|ya?ml)$/.test(word))].join('-')}.yml`;
}
