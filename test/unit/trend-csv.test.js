import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Failure } from '../../src/base/failure.ts';
import { sourceOfCsv } from '../../src/trend/from-csv.ts';

const HEADER = 'date,target,scenario,metric,value\n';
const read = (text) => sourceOfCsv(text, 'a.csv');
const flat = (text) =>
  read(text).runs.flatMap(({ time, readings }) => readings.map((each) => [time, ...Object.values(each)]));

it.each([
  `${HEADER}2026-03-02,ours,get,rps,1234.5\n2026-03-16,ours,get,error_rate,0.025`,
  'sep=;\r\nDate;Target;Scenario;Metric;Value\r\n02.03.2026;ours;get;RPS;1.234,5\r\n;;;;\r\n16.03.2026;Ours;get;Error rate;2,5 %\r\n',
  'Weekly runs,,\n\nvalue, metric, scenario, target, date, note\n"1,234.5",rps,get,ours,3/2/26,"a\nb"\n2.5%,error_rate,get,ours,3/16/26 12:00 AM,\n',
  'date\ttarget\tscenario\tmetric\tvalue\r16-Mar-26\tours\tget\terror_rate\t2.5E-02\r46083\tours\tget\trps\t1 234.5\r',
  `${HEADER}2026-03-02T01:00:00+01:00,ours,get,rps,1234.5/s\n${HEADER}"March 16, 2026",ours,get,error_rate,.025\n`,
  `${HEADER} "2026-03-02" , "ours",get, rps , "1234.5" ,\n# 12" disks, "new" ones\n2026-03-16,ours,get,error_rate,0.025`,
])('reads %j like a clean file', (text) => {
  expect(flat(text)).toEqual([
    ['2026-03-02T00:00:00.000Z', 'ours', 'get', 'rps', 1234.5],
    ['2026-03-16T00:00:00.000Z', 'ours', 'get', 'error_rate', 0.025],
  ]);
});

it.each([
  ['date,target,metric,value\n', 'a.csv:1: the header lacks scenario'],
  [HEADER, 'a.csv has no values'],
  [`${HEADER}\n2026-02-30,a,b,rps,1`, 'a.csv:3: "2026-02-30" is not a date'],
  [`${HEADER}03/04/2026,a,b,rps,1`, 'a.csv:2: the date "03/04/2026" may have the day or the month first'],
  [`${HEADER}2026-01-01,"a\nb",b,rps,1\n2026-01-01,a,b,rps,-1`, 'a.csv:4: expected a number of at least 0'],
  [`${HEADER}2026-01-01,a,b,rps,1,5`, 'a.csv:2: there are more cells'],
  [`${HEADER}2026-01-01,a,b,rps,1.5\n2026-01-02,a,b,rps,"1,5"`, 'a.csv:3: expected a number'],
  ['date;target;scenario;metric;value\n2026-01-01;a;b;rps;1.234', 'a.csv:2: "1.234" may have a decimal mark'],
  [`${HEADER}2026-01-01,a,b,rps,1\n2026-01-01,a,b,rsp,1`, 'a.csv:3: unknown metric "rsp"'],
  [`${HEADER}2026-01-01,a,b,error_rate,2.5`, 'a.csv:2: error_rate is a share from 0 to 1'],
  [`${HEADER}2026-01-01,a,b,rps,5ms`, 'a.csv:2: "5ms" has a unit'],
  [`${HEADER}2026-01-01,,b,rps,5`, 'a.csv:2: the target is missing'],
  [`${HEADER}2026-01-01,a,b,rps,5\n2026-01-01,"a,b,rps,5\n`, 'a.csv:3: a double quote'],
])('refuses %j', (text, message) => {
  expect(() => read(text)).toThrow(message);
});

it('joins the targets of a night into a run, and says what it leaves out', () => {
  const rows = [
    '01 23:50,a,s,p95,1.5s',
    '02 00:20,b,s,p95,3',
    '02 01:00,a,s,p95,1',
    '02 01:00,a,s,p95,2',
    '02 01:00,a,s,p95,9',
    '02 01:00,b,s,p95,n/a',
    '02 01:00,a,s,cpu,1',
  ];
  const { runs, notes } = read(HEADER + rows.map((row) => `2026-01-${row}`).join('\n'));
  expect(runs.map(({ readings }) => readings.map(({ value }) => value))).toEqual([[1500, 3], [2]]);
  expect(notes.join(' ')).toMatch(/metrics cpu.*1 row without a value, the first on line 7.*repeats.*2 rows/);
});

it('gives finite numbers or an error of its own, whatever the cells hold', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'0123456789.,-/:e% "T\n'), maxLength: 12 });
  const either = (good) => fc.oneof(fc.constant(good), cell);
  fc.assert(
    fc.property(either('2026-01-01'), either('5'), (date, value) => {
      try {
        expect(flat(`date;target;scenario;metric;value\n${date};a;b;rps;${value}`)[0][4]).toBeGreaterThanOrEqual(0);
      } catch (error) {
        expect(error).toBeInstanceOf(Failure);
      }
    }),
    { numRuns: 1000 },
  );
});
