import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/formats/**/write.ts'], testTimeout: 600_000, setupFiles: ['test/support/isolate.ts'] },
});
