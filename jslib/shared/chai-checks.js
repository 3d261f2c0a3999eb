// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the names of checks hold these placeholders as text
import chai from 'chai';
import { check } from 'k6';
import exec from 'k6/execution';
import { guardedGroup, hasJsonBody } from './describe.js';

const { Assertion, AssertionError, config, util } = chai;

Object.assign(config, {
  truncateMsgThreshold: 300,
  truncateVariableThreshold: 100,
  aggregateChecks: true,
  logFailures: false,
  exitOnError: false,
});

const truncate = (text, length) => (text.length > length ? `${text.slice(0, length)}...` : text);

const shorten = (text) => truncate(text, config.truncateVariableThreshold);

const show = (value) => shorten(String(util.objDisplay(value)));

/** Chai's sentence for an assertion, with `#{this}`, `#{act}` and `#{exp}` still in it. */
function templateOf(assertion, [, positive, negative], { keepsBut }) {
  const given = util.flag(assertion, 'negate') ? negative : positive;
  const text = (typeof given === 'function' ? given() : given) ?? '';
  // Chai words it for a failure, but a check may pass.
  const neutral = keepsBut ? text : text.replace('but ', '');
  return util.flag(assertion, 'anonymizeMsgFunction')?.(neutral) ?? neutral;
}

/** A name without the values under test stays the same from one iteration to the next, so its results add up. */
const STAND_INS = {
  this: (assertion) => util.flag(assertion, 'message') || '${this}',
  act: () => '${actual}',
  exp: (_, args) => show(args[3]),
};

const VALUES = {
  ...STAND_INS,
  this: (assertion) => show(util.flag(assertion, 'object')),
  act: (assertion, args) => show(util.getActual(assertion, args)),
};

const recorded = new WeakSet();

Assertion.prototype.assert = function (...args) {
  const naming = util.flag(this, 'naming') ?? {};
  const template = templateOf(this, args, naming);
  const fill = (parts) => template.replace(/#\{(this|act|exp)\}/g, (_, part) => parts[part](this, args));
  const isAggregated = config.aggregateChecks && !naming.hasValues;
  const label = isAggregated ? '' : util.flag(this, 'message');
  const inFull = () => (label ? `${label}: ` : '') + fill(VALUES);
  const name = isAggregated ? fill(STAND_INS) : inFull();
  const passed = Boolean(util.test(this, args));
  const shown = isAggregated && !naming.isLong ? shorten(name) : name;
  check(null, { [truncate(shown, config.truncateMsgThreshold)]: passed });
  if (passed) return;

  const message = shorten(inFull());
  if (config.logFailures) console.warn(message);
  if (config.exitOnError) exec.test.abort(message);
  const [, , , expected, actual] = args;
  const details = {
    actual: util.getActual(this, args),
    expected,
    showDiff: !expected && !actual,
    operator: util.getOperator(this, args),
  };
  const error = new AssertionError(message, details, config.includeStack ? this.assert : util.flag(this, 'ssfi'));
  recorded.add(error);
  throw error;
};

/** Keeps the value under test, such as a password, out of names and messages. */
Assertion.addMethod('anonymize', function (rewrite = (text) => text.replaceAll('#{this}', '<anonymized>')) {
  util.flag(this, 'anonymizeMsgFunction', rewrite);
});

Assertion.addMethod('validJsonBody', function () {
  this.assert(hasJsonBody(util.flag(this, 'object')), 'has valid json body', 'does not have a valid json body');
});

export const describe = (name, body) => guardedGroup(name, body, (error) => recorded.has(error));

/** The default export of the first versions, whose `expect` names its checks in its own way. */
export function withNaming(naming) {
  const expect = (value, message) => {
    const assertion = chai.expect(value, message);
    util.flag(assertion, 'naming', naming);
    return assertion;
  };
  return { ...chai, chai, describe, expect: Object.assign(expect, chai.expect) };
}
