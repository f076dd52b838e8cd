import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { findProgram, need } from './needs.js';

/** A page in real Chromium, until the test ends. `faults` collects its errors and policy violations. */
export async function openPage(context, options = {}) {
  const executablePath = need(
    context,
    findProgram('chromium') ?? findProgram('chromium-browser') ?? findProgram('google-chrome'),
    'Chromium',
  );
  // The last flag leaves it no host to reach but this machine.
  const args = ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  const browser = await chromium.launch({ executablePath, args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
  );
  return { page, faults };
}
