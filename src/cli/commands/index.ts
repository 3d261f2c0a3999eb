import type { CommandTable } from '../command.ts';
import type { COMMANDS as CONTROLS } from './control.ts';

const control = (name: keyof typeof CONTROLS, summary: string): CommandTable => ({
  [name]: { summary, load: async () => (await import('./control.ts')).COMMANDS[name] },
});

export const COMMANDS: CommandTable = {
  run: {
    summary: 'Run a load test, from a script or on one URL',
    load: async () => (await import('./run-url.ts')).runOrUrlCommand,
  },
  new: {
    summary: 'Write a script, from a template, OpenAPI, HAR, Postman or curl',
    load: async () => (await import('./new.ts')).newCommand,
  },
  debug: {
    summary: 'Run one iteration, and show each request and what has failed',
    load: async () => (await import('./debug.ts')).debugCommand,
  },
  record: {
    summary: 'Write a script from what you do in a browser',
    load: async () => (await import('./record.ts')).recordCommand,
  },
  inspect: {
    summary: 'Load a script and print its options',
    load: async () => (await import('./inspect.ts')).inspectCommand,
  },
  deps: { summary: 'List what a script imports', load: async () => (await import('./deps.ts')).depsCommand },
  capacity: {
    summary: "Find the highest rate at which a script's thresholds hold",
    load: async () => (await import('./capacity.ts')).capacityCommand,
  },
  report: {
    summary: "Show the results of a past run, ours or k6's",
    load: async () => (await import('./report.ts')).reportCommand,
  },
  compare: {
    summary: 'Tell whether a run has regressed against another',
    load: async () => (await import('./compare.ts')).compareCommand,
  },
  ab: {
    summary: 'Load an old and a new version in turn, and tell whether the new has regressed',
    load: async () => (await import('./ab.ts')).abCommand,
  },
  bisect: {
    summary: 'Find the commit that has brought a regression',
    load: async () => (await import('./bisect.ts')).bisectCommand,
  },
  history: {
    summary: 'List, show, export and prune recorded runs',
    load: async () => (await import('./history.ts')).historyCommand,
  },
  serve: {
    summary: 'Show the history in a browser, and take results from a team',
    load: async () => (await import('./serve.ts')).serveCommand,
  },
  cloud: {
    summary: 'Run a load test, and send its results to LOADWRIGHT_SERVER',
    load: async () => (await import('./cloud.ts')).cloudCommand,
  },
  archive: {
    summary: 'Pack a script with its imports, files and options',
    load: async () => (await import('./archive.ts')).archiveCommand,
  },
  merge: {
    summary: "Join the run files of a test's segments, and judge the total",
    load: async () => (await import('./merge.ts')).mergeCommand,
  },
  kubernetes: {
    summary: 'Print the manifests that run a script on agents in Kubernetes',
    load: async () => (await import('./kubernetes.ts')).kubernetesCommand,
  },
  suite: {
    summary: 'Benchmark servers side by side, as their commits call for',
    load: async () => (await import('./suite.ts')).suiteCommand,
  },
  trend: {
    summary: "Find regressions in a benchmark's history, and follow them up",
    load: async () => (await import('./trend.ts')).trendCommand,
  },
  monitor: {
    summary: 'Run a script again and again, and alert when its verdict changes',
    load: async () => (await import('./monitor.ts')).monitorCommand,
  },
  agent: {
    summary: 'Wait for parts of tests that are run with --agents',
    load: async () => (await import('./agent.ts')).agentCommand,
  },
  ...control('status', 'Show the state of a running test'),
  ...control('stats', 'Show the metrics of a running test'),
  ...control('pause', 'Pause a running test'),
  ...control('resume', 'Let a paused test go on'),
  ...control('scale', 'Change the VUs of an externally controlled scenario'),
  demo: {
    summary: 'Serve the demo API that the examples test',
    load: async () => (await import('./demo.ts')).demoCommand,
  },
  features: {
    summary: 'List what --features can switch on',
    load: async () => (await import('./about.ts')).featuresCommand,
  },
  completion: {
    summary: 'Print tab completion for bash, zsh, fish or PowerShell',
    load: async () => (await import('./completion.ts')).completionCommand,
  },
  version: { summary: 'Print the version', load: async () => (await import('./about.ts')).versionCommand },
};
