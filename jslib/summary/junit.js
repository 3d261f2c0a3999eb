const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

/** XML has no way to write most control characters. */
const attribute = (text) => `"${String(text).replace(/[&<>"'\p{Cc}]/gu, (character) => ENTITIES[character] ?? ' ')}"`;

function withValues({ type, values }) {
  const figures = Object.entries(values).map(([name, value]) => `${name} value: ${value}`);
  return `${type} threshold failed: ${figures.join(', ')}`;
}

/** A JUnit report with a test case for each threshold. `explain` gives the message for a metric that has failed. */
export function junitReport(data, options, { defaultClass, explain = withValues } = {}) {
  const classname = options?.classname || defaultClass;
  const cases = Object.entries(data.metrics).flatMap(([name, metric]) =>
    Object.entries(metric.thresholds ?? {}).map(([condition, { ok }]) => ({
      title: `${name} - ${condition}`,
      ok,
      metric,
    })),
  );
  const counts = `tests="${cases.length}" failures="${cases.filter(({ ok }) => !ok).length}"`;
  const lines = cases.map(({ title, ok, metric }) => {
    const start = `<testcase name=${attribute(title)}${classname ? ` classname=${attribute(classname)}` : ''}`;
    return ok ? `${start} />` : `${start}><failure message=${attribute(explain(metric))} /></testcase>`;
  });
  return [
    '<?xml version="1.0"?>',
    `<testsuites ${counts}>`,
    `  <testsuite name=${attribute(options?.name || 'k6 thresholds')} ${counts}>`,
    `    ${lines.join('\n')}`,
    '  </testsuite>',
    '</testsuites>',
  ].join('\n    ');
}
