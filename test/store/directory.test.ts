import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { StoreRouter } from '../../src/store/router.ts';
import { describeStore } from './conformance.ts';

const root = mkdtempSync(join(tmpdir(), 'fanfold-store-'));
afterAll(() => rmSync(root, { recursive: true }));

describeStore('a directory', () => ({ store: new StoreRouter(), root }));
