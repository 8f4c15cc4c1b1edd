import { join } from 'node:path';
import { expect, test } from 'vitest';
import { thirdPartyNotices } from '../../scripts/notices.mjs';
import { scratchProject } from '../support/cli.ts';

function noticesFor(license?: string) {
  const dir = scratchProject({
    'node_modules/outer/node_modules/@scope/inner/package.json': JSON.stringify({
      name: 'inner',
      version: '1',
      license,
    }),
    'node_modules/outer/node_modules/@scope/inner/LICENSE.md': 'The text.',
  });
  return thirdPartyNotices(
    ['src/own.ts', 'node_modules/outer/node_modules/@scope/inner/lib/a.js'].map((path) => join(dir, path)),
  );
}

test.each(['MIT', '(MIT AND Zlib)', '(GPL-3.0 OR MIT)'])('%s is listed with its text', (license) => {
  expect(noticesFor(license)).toContain(`inner 1 (${license})\n\nThe text.`);
});

test.each(['GPL-3.0', '(MIT OR ISC) AND LGPL-2.1', undefined])('%s fails the build', (license) => {
  expect(() => noticesFor(license)).toThrow(/inner is bundled.*not permissive/);
});
