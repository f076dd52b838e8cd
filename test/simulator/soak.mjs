// Runs many seeds on every core: SEEDS of them from FIRST_SEED, or the one SEED.
import { availableParallelism } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { loadScenario } from './bundle.mjs';

const { SEED, SEEDS = 20_000, FIRST_SEED = 0, THREADS = availableParallelism() } = process.env;
const [firstSeed, seedCount] = SEED ? [Number(SEED), 1] : [Number(FIRST_SEED), Number(SEEDS)];
const REPORT_EVERY = 5000;

if (isMainThread) {
  const threadCount = Math.min(Number(THREADS), seedCount);
  const counts = { clean: 0, failed: 0 };
  const note = (failure) => {
    if (failure) console.error(failure);
    counts[failure ? 'failed' : 'clean']++;
    const done = counts.clean + counts.failed;
    if (done % REPORT_EVERY === 0 || done === seedCount) console.log(`${counts.clean} passed, ${counts.failed} failed`);
    process.exitCode = counts.clean === seedCount ? 0 : 1;
  };
  for (let offset = 0; offset < threadCount; offset++)
    new Worker(new URL(import.meta.url), {
      workerData: { offset, threadCount },
      resourceLimits: { maxYoungGenerationSizeMb: 128 },
    }).on('message', note);
} else {
  const { runScenario } = await loadScenario();
  // Every refused dial makes an error, and its stack takes longer than the rest.
  if (!SEED) Error.stackTraceLimit = 0;
  for (let index = workerData.offset; index < seedCount; index += workerData.threadCount) {
    try {
      runScenario(firstSeed + index);
      parentPort.postMessage(undefined);
    } catch (error) {
      parentPort.postMessage(`${error.message}${error.cause ? `\n${error.cause.stack}` : ''}`);
    }
  }
}
