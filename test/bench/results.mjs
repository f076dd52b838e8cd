import { median } from './statistics.mjs';

/** The median and range of each figure. A case with a failed run has none, so that luck cannot stand for it. */
export function summarise({ runs, failures }, figures) {
  if (failures.length > 0) return undefined;
  const summaryOf = (values) => ({ median: median(values), min: Math.min(...values), max: Math.max(...values) });
  return Object.fromEntries(figures.map((figure) => [figure, summaryOf(runs.map((run) => run[figure] ?? Number.NaN))]));
}

/** Gives a verdict on each target whose cases were run. `excuse` is a reason to judge none of them. */
export function judge(targets, cases, excuse) {
  const byName = new Map(cases.map((one) => [one.name, one]));
  const wasRun = ({ of, over = of }) => byName.has(of) && byName.has(over);
  return targets.filter(wasRun).map(({ text, of, over, figure, atLeast, atMost, unjudged = excuse }) => {
    const medianOf = (name) => byName.get(name).summary?.[figure].median ?? Number.NaN;
    const value = over ? medianOf(of) / medianOf(over) : medianOf(of);
    // Memory that seemed to shrink is noise, and would make a ratio that passes for no reason.
    const reason = unjudged ?? (over && medianOf(over) <= 0 ? 'the base is lost in noise' : undefined);
    const met = atLeast === undefined ? value <= atMost : value >= atLeast;
    return { text, value, atLeast, atMost, verdict: reason ? 'not judged' : met ? 'met' : 'MISSED', reason };
  });
}
