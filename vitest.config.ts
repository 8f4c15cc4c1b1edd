import { defineConfig } from 'vitest/config';

const shared = { setupFiles: ['test/support/environment.ts'], testTimeout: 180_000, hookTimeout: 600_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...shared, name: 'local', include: ['test/**/*.test.ts'], exclude: ['test/**/*.localstack.test.ts'] } },
      {
        test: {
          ...shared,
          name: 'localstack',
          include: ['test/**/*.localstack.test.ts'],
          globalSetup: ['test/support/localstack-setup.ts'],
        },
      },
    ],
  },
});
