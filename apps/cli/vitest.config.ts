import { mergeConfig } from 'vitest/config';
import shared from '../../tooling/config/vitest';

export default mergeConfig(shared, { test: { globalSetup: ['test/setup.ts'] } });
