import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ExitCode, invalid } from '../../base/failure.ts';
import { shownPath } from '../../base/text.ts';
import { findSuiteFile, loadSuite, SUITE_FILE } from '../../suite/file/read.ts';
import { dependsOnLoadwright, HOW_TO_GIVE_SOURCE } from '../../suite/init/install-scripts.ts';
import { STARTER_SCRIPT, STARTER_SCRIPT_PATH, starterSuite } from '../../suite/init/starter.ts';
import { workflowName, workflowOf } from '../../suite/init/workflow.ts';
import { Repository } from '../../suite/plan/git.ts';
import { saveFile } from '../formats.ts';

const INSTALLED_SCHEMA = 'node_modules/loadwright/schemas/suite.schema.json';
const COPIED_SCHEMA = 'benchmarks/suite.schema.json';

function write(path: string, content: string, replace = false): void {
  const keeps = !replace && existsSync(path);
  if (!keeps) saveFile(path, content);
  process.stdout.write(`${keeps ? 'Kept' : 'Wrote'} ${shownPath(path)}\n`);
}

function writeStarter(file: string): void {
  const beside = (path: string): string => join(dirname(file), path);
  const schema = existsSync(beside(INSTALLED_SCHEMA)) ? INSTALLED_SCHEMA : COPIED_SCHEMA;
  write(file, starterSuite(schema));
  write(beside(STARTER_SCRIPT_PATH), STARTER_SCRIPT);
  if (schema === COPIED_SCHEMA)
    write(beside(schema), readFileSync(new URL('../schemas/suite.schema.json', import.meta.url), 'utf8'));
}

/** Writes a suite unless there is one, and then its workflow. Only the workflow is ever replaced. */
export function initSuite(given: string | undefined, force: boolean): ExitCode {
  const file = resolve(given ?? findSuiteFile() ?? SUITE_FILE);
  const isNew = !existsSync(file);
  if (isNew) writeStarter(file);
  const suite = loadSuite(file);
  const repository = Repository.around(suite.folder);
  const root = typeof repository === 'string' ? suite.folder : repository.root;
  const workflow = join(root, '.github', 'workflows', workflowName(suite, root));
  if (!isNew && !force && existsSync(workflow))
    throw invalid(`${shownPath(file)} and ${shownPath(workflow)} exist. Pass --force to write the workflow again.`);
  write(workflow, workflowOf(suite, root), force);
  if (!dependsOnLoadwright([suite.folder, root]))
    process.stdout.write(`\nThe workflow has to install Loadwright. ${HOW_TO_GIVE_SOURCE}\n`);
  const config = given === undefined ? '' : ` --config ${given}`;
  if (isNew) process.stdout.write(`\nTry it: loadwright suite run${config} --force --profile quick --repeats 1\n`);
  return ExitCode.passed;
}
