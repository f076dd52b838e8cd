// `npm run bench`. See `npm run bench -- --help`, and sections/index.mjs for how a section is made.
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { drawChart } from './chart.mjs';
import { describeMachine } from './machine.mjs';
import { readOptions } from './options.mjs';
import { runOnce } from './processes.mjs';
import { machineText, summaryText, tableText } from './report.mjs';
import { judge, summarise } from './results.mjs';

const options = readOptions();
const profileFolder = options.cpuProf && (options.cpuProfDir ?? mkdtempSync(join(tmpdir(), 'emesary-profiles-')));
const excuse = options.quick ? 'a quick run' : options.cpuProf && 'a profiled run';

function profileFlags(side, ...names) {
  if (options.cpuProf !== side && options.cpuProf !== 'both') return [];
  const name = [...names, side].join('-').replace(/\W+/g, '-');
  return ['--cpu-prof', `--cpu-prof-dir=${profileFolder}`, `--cpu-prof-name=${name}.cpuprofile`];
}

function showProgress(text) {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

async function chosenTables() {
  const isChosen = ({ contender }) => !contender || !options.contender || options.contender.includes(contender);
  const tables = [];
  for (const section of options.sections) {
    const { plan } = await import(`./sections/${section}.mjs`);
    for (const [index, table] of plan(options).entries()) {
      const runs = options.runs ?? (options.quick ? 1 : table.runs);
      tables.push({ ...table, section, id: `${section}-${index + 1}`, runs, cases: table.cases.filter(isChosen) });
    }
  }
  return tables.filter(({ title, cases }) => cases.length > 0 && title.includes(options.table ?? ''));
}

async function runTable(table) {
  const cases = table.cases.map((one) => ({ ...one, runs: [], failures: [] }));
  for (let run = 1; run <= table.runs; run++) {
    // Contenders take turns, forwards and then backwards, so that a drift in the machine falls on all alike.
    for (const one of run % 2 === 1 ? cases : cases.toReversed()) {
      showProgress(`${table.section}: ${one.name}, run ${run} of ${table.runs}`);
      try {
        one.runs.push(await runOnce(table.section, one, (side) => profileFlags(side, table.id, one.name, `run${run}`)));
      } catch (error) {
        one.failures.push(error.message);
        process.exitCode = 1;
      }
    }
  }
  showProgress('');
  for (const one of cases) one.summary = summarise(one, Object.keys(table.columns));
  return { ...table, cases, targets: judge(table.targets, cases, excuse) };
}

function save(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

// Exiting by hand runs the hook that ends the brokers.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const tables = await chosenTables();
if (tables.length === 0) {
  console.error('error: --contender and --table leave nothing of these sections to run');
  process.exit(2);
}
const results = { date: new Date().toISOString(), ...describeMachine(), quick: Boolean(options.quick), tables: [] };
console.log(machineText(results));
for (const table of tables) {
  results.tables.push(await runTable(table));
  console.log(tableText(results.tables.at(-1)));
  // Saved as they come, so that an interrupted run keeps what it had.
  if (options.json) save(options.json, `${JSON.stringify(results, undefined, 2)}\n`);
  if (options.chart && table.section === 'throughput') save(options.chart, drawChart(results));
}
console.log(summaryText(results.tables, performance.now()));
if (profileFolder) console.log(`The profiles are in ${profileFolder}`);
