import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { need } from '../support/needs.js';
import { ROOT, start } from '../support/processes.js';

/** A first run may have to pull the base images. */
export const SLOW = { timeout: 240_000 };

const works = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;

let scratch = '';
afterAll(() => scratch && rmSync(scratch, { recursive: true }));

/** How to build: from this checkout's dist/ and node_modules/, unless BUILD_TARGET=from-source. */
export function needBuild(context) {
  need(context, works('docker', 'version'), 'a Docker engine');
  if (process.env.BUILD_TARGET === 'from-source') return { BUILD_TARGET: 'from-source', BUILD_CONTEXT: ROOT };
  if (!scratch) {
    scratch = mkdtempSync(join(tmpdir(), 'emesary-image-'));
    execFileSync(process.execPath, [`${ROOT}docker/assemble.mjs`, join(scratch, 'app')]);
  }
  return { BUILD_TARGET: 'prebuilt', BUILD_CONTEXT: join(scratch, 'app') };
}

/** The words that run Compose here. */
export function needCompose(context) {
  const found = [['docker', 'compose'], ['docker-compose']].find((words) => works(...words, 'version'));
  return need(context, found, 'Docker Compose');
}

/** Runs a program that has to succeed, and returns what it printed. */
export async function output([command, ...args], options) {
  const { code, stdout, stderr } = await start(command, args, { input: '', ...options }).exited;
  expect(code, stdout + stderr).toBe(0);
  return stdout.trim();
}
