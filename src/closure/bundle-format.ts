import { InputError } from '../errors.ts';

/** A variable from outside a site that the site uses. */
export interface Capture {
  name: string;
  /** The properties read, when nothing else is done with it. */
  members?: string[];
  /** Set when tasks can assign to it, so that all who use it must see one variable. */
  shared?: { scope: number; key: string };
}

/** The scope of a unit's module-level variables. */
export const MODULE_SCOPE = 0;
/** The scope of a shell's variables, which all its units share. */
export const SESSION_SCOPE = -1;

/** A piece of the job's code that a worker can make again: a function, a class, or a constant's initialiser. */
export interface Site {
  name: string;
  /** `file:line`, unless it is one of the bundler's own helpers. */
  place?: string;
  captures: Capture[];
  /** The innermost scope whose shared variables it uses. */
  scope: number;
  /** What the class table calls it. */
  className?: string;
  /** How many computed keys a class has. */
  keys?: number;
  /** A class that extends another, or an object's method that uses `super`. */
  inherits?: boolean;
  /** An initialiser that awaits. */
  awaits?: boolean;
  /** Why it cannot travel, whatever it captures. */
  refusal?: string;
}

export interface UnitOutline {
  /** Names its code in stack traces. */
  id: string;
  sites: Site[];
  /** The enclosing scope of each scope that has shared variables. */
  scopeParents: number[];
  /** Packages imported only for their effects. */
  effects: string[];
  /** Whether some package awaits while it loads. */
  asyncPackages: boolean;
}

const SECTIONS = ['driver', 'driverPlaces', 'task', 'taskPlaces', 'packages'] as const;
export type Section = (typeof SECTIONS)[number];

/** Code compiled in one go: a whole job, or one entry of a shell. */
export interface Unit {
  outline: UnitOutline;
  text(section: Section): string;
}

/** The offsets in generated code at which the `file:line` changes, and what it changes to. */
export interface PlaceTable {
  offsets: number[];
  places: string[];
}

const VERSION = 1;
const MAGIC = 'fanfold-bundle ';

/** A line with the version, a line of JSON, then the sections: a reader decodes only those that it needs. */
export function encodeBundle(units: Unit[]): Uint8Array {
  const sections = units.map((unit) => SECTIONS.map((section) => Buffer.from(unit.text(section))));
  const header = units.map(({ outline }, index) => ({ outline, sizes: sections[index].map(({ length }) => length) }));
  return Buffer.concat([Buffer.from(`${MAGIC}${VERSION}\n${JSON.stringify(header)}\n`), ...sections.flat()]);
}

export function decodeBundle(bytes: Uint8Array): Unit[] {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const headerStart = buffer.indexOf('\n') + 1;
  checkVersion(buffer.toString('latin1', 0, Math.min(headerStart, 40)));
  let offset = buffer.indexOf('\n', headerStart) + 1;
  if (offset === 0) throw damaged();
  const header: { outline: UnitOutline; sizes: number[] }[] = JSON.parse(buffer.toString('utf8', headerStart, offset));
  const units = header.map(({ outline, sizes }): Unit => {
    const sections = sizes.map((size) => {
      offset += size;
      return buffer.subarray(offset - size, offset);
    });
    return { outline, text: (section) => sections[SECTIONS.indexOf(section)].toString() };
  });
  if (offset !== buffer.length) throw damaged();
  return units;
}

function checkVersion(firstLine: string): void {
  if (!firstLine.startsWith(MAGIC)) throw new InputError('This is not a Fanfold job bundle.');
  const version = firstLine.slice(MAGIC.length).trim();
  if (version === String(VERSION)) return;
  throw new InputError(
    `The job's bundle has format version ${version}, and this Fanfold reads version ${VERSION}. ` +
      'Deploy and publish with the same release of Fanfold.',
  );
}

function damaged(): InputError {
  return new InputError("The job's bundle is incomplete.");
}
