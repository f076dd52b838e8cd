const THREE_FIGURES = new Intl.NumberFormat('en-GB', { maximumSignificantDigits: 3 });

export const shown = (value) => (Number.isFinite(value) ? THREE_FIGURES.format(value) : '-');

/** Lines up rows of cells: the first `leftColumns` to the left, and the others to the right. */
function aligned(rows, leftColumns = 1) {
  const widthOf = (column) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell, column) => (column < leftColumns ? cell.padEnd(widthOf(column)) : cell.padStart(widthOf(column)));
  return rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

export function machineText({ hardware, versions }) {
  const { processor, cores, memoryGB, system, loadAtStart } = hardware;
  const software = Object.entries(versions).map((entry) => entry.join(' '));
  return `${processor}, ${cores} cores, ${memoryGB} GB, ${system}, load ${shown(loadAtStart)}\n${software.join(', ')}`;
}

function figureLines({ columns, cases, runs }) {
  const [first, ...others] = Object.keys(columns);
  const baseOf = ({ against }) => cases.find(({ name }) => name === against)?.summary?.[first].median;
  const hasRatios = cases.some(baseOf);
  const spread = ({ min, max }) => `(${shown(min)} to ${shown(max)})`;
  const cell = (figure) => (runs > 1 ? `${shown(figure.median)} ${spread(figure)}` : shown(figure.median));
  const row = (name, lead, ratio, rest) => [name, lead, ...(hasRatios ? [ratio] : []), ...rest];
  const rowOf = (one) => {
    if (!one.summary) return [one.name, 'FAILED'];
    const rest = others.map((figure) => cell(one.summary[figure]));
    return row(one.name, cell(one.summary[first]), shown(one.summary[first].median / baseOf(one)), rest);
  };
  const headings = others.map((figure) => columns[figure]);
  return aligned([row('', columns[first], 'ratio', headings), ...cases.map(rowOf)]);
}

function targetRow({ verdict, text, value, atLeast, atMost, reason }) {
  const bound = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  return [verdict, text, shown(value), `(${bound}${reason ? `; ${reason}` : ''})`];
}

/** Ten evenly spaced samples of the broker's memory, for each run that took some. */
function memoryLines({ name, runs }) {
  const tenths = (samples) => samples.filter((_, index) => (index + 1) % (samples.length / 10) === 0);
  return runs
    .filter(({ memoryMB }) => memoryMB)
    .map(({ memoryMB }) => `  broker MB over time, ${name}: ${tenths(memoryMB).map(shown).join(' ')}`);
}

export function tableText(table) {
  const { section, title, runs, cases, targets } = table;
  return [
    `\n${section}: ${title}; ${runs > 1 ? `median (range) of ${runs} runs` : 'one run'}`,
    ...figureLines(table),
    ...cases.flatMap(memoryLines),
    ...cases.flatMap(({ name, failures }) => failures.map((failure) => `  ${name} FAILED: ${failure}`)),
    ...(targets.length > 0 ? ['', ...aligned(targets.map(targetRow), 4)] : []),
  ].join('\n');
}

export function summaryText(tables, elapsedMs) {
  const verdicts = tables.flatMap(({ targets }) => targets.map(({ verdict }) => verdict));
  const count = (wanted) => verdicts.filter((verdict) => verdict === wanted).length;
  const failed = tables.flatMap(({ cases }) => cases.flatMap(({ failures }) => failures)).length;
  const targets = `${count('met')} met, ${count('MISSED')} missed, ${count('not judged')} not judged`;
  return `\nTargets: ${targets}. Failed runs: ${failed}. It took ${Math.round(elapsedMs / 1000)} s.`;
}
