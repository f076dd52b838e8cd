import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// With no build: the run outside has made dist/, and its other tests are using it.
export default defineConfig({
  test: { ...base.test, include: ['test/containers/containers.test.ts'], globalSetup: [], reporters: 'verbose' },
});
