import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll } from 'vitest';
import { casesJob, describeCases } from '../support/cases.ts';
import { fanfold, jsonOf } from '../support/cli.ts';

let outcomes: [];

beforeAll(async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'fanfold-cases-'));
  writeFileSync(join(cwd, 'cases.ts'), casesJob);
  outcomes = jsonOf(await fanfold(['run', 'cases.ts', '--parallelism', '4'], { cwd }));
  return () => rmSync(cwd, { recursive: true });
});

describeCases("Spark's answers on local workers", () => outcomes);
