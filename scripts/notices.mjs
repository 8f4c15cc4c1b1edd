import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PERMISSIVE = new Set([
  '0BSD',
  'Apache-2.0',
  'BlueOak-1.0.0',
  'BSD-2-Clause',
  'BSD-3-Clause',
  'bzip2-1.0.6',
  'CC0-1.0',
  'ISC',
  'MIT',
  'Unlicense',
  'Zlib',
]);

/** Whether an SPDX expression can be met with permissive licences alone. */
function isPermissive(expression) {
  const reduced = expression.replace(/\(([^()]*)\)/, (_, inner) => (isPermissive(inner) ? 'MIT' : 'refused'));
  if (reduced !== expression) return isPermissive(reduced);
  return expression.split(' OR ').some((choice) => choice.split(' AND ').every((name) => PERMISSIVE.has(name.trim())));
}

function noticeOf(directory) {
  const { name, version, license, licenses } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
  const licence = license?.type ?? license ?? licenses?.map((entry) => entry.type).join(' OR ') ?? 'no licence';
  if (!isPermissive(licence)) throw new Error(`${name} is bundled, but its licence (${licence}) is not permissive`);
  const texts = readdirSync(directory, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|notice|copying)/i.test(entry.name))
    .map((entry) => readFileSync(join(directory, entry.name), 'utf8').trim());
  return [`${name} ${version} (${licence})`, ...texts].join('\n\n');
}

/** The licences of the packages that these files belong to. Throws on one that is not permissive. */
export function thirdPartyNotices(paths) {
  const packages = paths.map((path) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0]).filter(Boolean);
  const notices = new Set([...new Set(packages)].map(noticeOf).sort());
  return `${['Fanfold includes the following packages.', ...notices].join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
}
