import { CannotTravelError } from '../errors.ts';
import { PRIVATE_STATE, type PrivateState, privateStateOf } from '../record/classes.ts';

// biome-ignore lint/complexity/noBannedTypes: any function or class at all
export type Callable = Function;

/** Reaches the #fields that one class declares. */
export interface Carrier extends PrivateState {
  size: number;
}

/** A class as its text made it. Evaluating the text again makes the same, so only later changes need travel. */
interface ClassShape {
  statics: PropertyDescriptorMap;
  methods: PropertyDescriptorMap;
  /** Its methods, getters and setters, in an order that every copy of the class agrees on. */
  members: Callable[];
}

const shapes = new WeakMap<object, ClassShape>();

export function shapeOf(jobClass: object): ClassShape | undefined {
  return shapes.get(jobClass);
}

/** Called for each of the job's classes once its methods exist, and before its static initialisers run. */
export function prepareClass(jobClass: Callable, name: string, carrier: Carrier | undefined): ClassShape {
  if (typeof Object.getOwnPropertyDescriptor(jobClass, 'name')?.value === 'string') rename(jobClass, name);
  const { prototype } = jobClass;
  if (carrier) Object.defineProperty(prototype, PRIVATE_STATE, { value: extend(privateStateOf(prototype), carrier) });
  const statics: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(jobClass);
  const methods: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(prototype);
  const members = [statics, methods]
    .flatMap((descriptors) => Reflect.ownKeys(descriptors).map((key) => descriptors[key]))
    .flatMap(({ value, get, set }) => [value, get, set])
    .filter((member) => typeof member === 'function' && member !== jobClass);
  const shape = { statics, methods, members };
  shapes.set(jobClass, shape);
  return shape;
}

/** Undoes the bundler's renaming. */
export function rename(callable: Callable, name: string): void {
  if (name !== '' && callable.name !== name) Object.defineProperty(callable, 'name', { value: name });
}

function extend(base: PrivateState | undefined, own: Carrier): PrivateState {
  if (!base) return own;
  return {
    read: (instance) => [...own.read(instance), ...base.read(instance)],
    write(instance, values) {
      base.write(instance, values.slice(own.size));
      own.write(instance, values);
    },
  };
}

/** The classes that `fanfold` exports, by the names that class tables give them. */
export function apiClasses(api: object): Map<string, object> {
  const classes = Object.entries(api).filter(([, value]) => typeof value === 'function' && value.prototype);
  return new Map(classes.map(([name, value]) => [`fanfold.${name}`, value.prototype]));
}

/** Another job may have had more classes of the same name than this one, or fewer. */
export function matchClassName(name: string, names: Iterable<string>): string | undefined {
  const known = [...names];
  if (known.includes(name)) return name;
  const bare = (qualified: string) => qualified.replace(/@[^#]*/, '');
  const candidates = known.filter((candidate) => bare(candidate) === bare(name));
  return candidates.length === 1 ? candidates[0] : undefined;
}

export function missingClass(name: string): CannotTravelError {
  return new CannotTravelError(
    `A record is an instance of the class ${name}, and this job has no such class, or more than one. ` +
      'Declare or import it before the action is called.',
  );
}
