import base from './jest.config.js';

// Tests that take long, or need Debian's Postgres and PgBouncer.
const integration = base.projects.find(({ displayName }) => displayName === 'integration');

export default {
  ...base,
  testTimeout: 180_000,
  projects: [{ ...integration, displayName: 'production', testMatch: ['<rootDir>/test/production/**/*.test.ts'] }],
};
