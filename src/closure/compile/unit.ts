import { createHash } from 'node:crypto';
import type { Section, Unit } from '../bundle-format.ts';
import { Bindings } from './bindings.ts';
import { driverCode } from './driver-code.ts';
import type { PackageCode } from './packages.ts';
import { Program, type Source } from './program.ts';
import { findSites } from './sites.ts';
import { taskCode } from './task-code.ts';

export function compileUnit(source: Source, packages: PackageCode): Unit {
  const program = new Program(source);
  const bindings = new Bindings(program);
  const analysis = { program, bindings, sites: findSites(program, bindings) };
  const driver = driverCode(analysis);
  const task = taskCode(analysis);
  const sections: Record<Section, string> = {
    driver: driver.text,
    driverPlaces: JSON.stringify(driver.places),
    task: task.text,
    taskPlaces: JSON.stringify(task.places),
    packages: packages.code,
  };
  const outline = {
    id: createHash('sha256').update(sections.driver).update(sections.driverPlaces).digest('hex').slice(0, 12),
    sites: [...analysis.sites.values()].map((site) => site.outline),
    scopeParents: bindings.sharedScopes.map(({ parent }) => parent?.id ?? 0),
    effects: bindings.imports
      .filter(({ specifiers }) => specifiers.length === 0)
      .map(({ source }) => String(source.value)),
    asyncPackages: packages.awaits,
  };
  return { outline, text: (section) => sections[section] };
}
