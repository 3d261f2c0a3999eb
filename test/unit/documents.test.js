import { expect, test } from 'vitest';
import { summaryJunit } from '../../src/report/summary-junit.ts';
import { summaryMarkdown } from '../../src/report/summary-markdown.ts';
import { verdictOf, withComparison } from '../../src/results/verdict.ts';
import { recorded, requests } from '../support/records.js';

test('JUnit fails a run that has regressed without crossing a threshold', () => {
  const summary = recorded(1, () => requests('/a', [10])).summary();
  const xml = summaryJunit(summary, 'script.js', withComparison(verdictOf({ summary }), 'the run has regressed', []));
  expect(xml).toMatch(/<testsuites .* tests="1" failures="1" errors="0"/);
  expect(xml).toContain('<failure message="the run has regressed">');
});

test("a summary's endpoints and errors show no credential of a URL", () => {
  const summary = recorded(1, () => []).summary();
  for (const key of ['hunter2', 'hunter3']) {
    const url = `http://shop/a?api_key=${key}&session_id=${key}&q=1`;
    for (const [series, aggregate] of requests(url, [10], 1, { status: '503', expected_response: 'false' }))
      summary.results.add(series, aggregate);
    summary.errors.push({ message: `Error: ${url} failed`, place: 'script.js:1:1', count: 1 });
  }
  const markdown = summaryMarkdown(summary, 'script.js', verdictOf({ summary }));
  expect(markdown).not.toContain('hunter');
  expect(markdown).toContain('| `GET /a?api_key=****&session_id=****&q=1` | 2 |');
});
