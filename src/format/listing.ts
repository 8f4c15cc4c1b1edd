import { InputError } from '../errors.ts';
import { mapInParallel } from '../store/parallel.ts';
import type { FileEntry, Listing, Store } from '../store/store.ts';
import { baseName, joinUrl } from '../store/url.ts';
import { expandSlashedBraces, hasGlob, matchSegment } from './glob.ts';

const REQUESTS_AT_ONCE = 32;

/** The files that each URL names, as a file, a directory or a glob, in the order given and then by name. */
export async function listInputs(store: Store, urls: string[]): Promise<FileEntry[]> {
  const found = await mapInParallel(urls, REQUESTS_AT_ONCE, async (url) => {
    const files = (await filesNamed(store, url)) ?? (hasGlob(url) ? await filesMatching(store, url) : undefined);
    if (files) return files;
    throw new InputError(hasGlob(url) ? `No input file matches ${url}` : `The input path ${url} does not exist`);
  });
  return found.flat();
}

/** Like the functions below, gives `undefined` when nothing is there, and no files for a directory that has none. */
async function filesNamed(store: Store, url: string): Promise<FileEntry[] | undefined> {
  const file = await store.stat(url);
  if (file) return [file];
  const listing = await listVisible(store, url);
  if (listing && listing.directories.length > 0) {
    throw new InputError(
      `The input ${url} holds the directory ${baseName(listing.directories[0])}. ` +
        `Use ${joinUrl(url, '**')} to read the files at every depth, or a glob that picks some of them`,
    );
  }
  return listing?.files;
}

async function filesMatching(store: Store, glob: string): Promise<FileEntry[] | undefined> {
  const files = await gatherFound(expandSlashedBraces(glob), (pattern) => {
    const [, root, rest] = /^((?:\w+:\/\/[^/]*)?)\/?(.*)$/s.exec(pattern) as string[];
    return walk(store, root || '/', rest.split('/'));
  });
  return files && [...new Map(files.map((file) => [file.url, file])).values()];
}

async function walk(store: Store, url: string, segments: string[]): Promise<FileEntry[] | undefined> {
  if (segments.length === 0) return filesNamed(store, url);
  const [segment, ...rest] = segments;
  if (!hasGlob(segment)) return walk(store, joinUrl(url, segment), rest);
  const listing = await listVisible(store, url);
  return listing && walkListing(store, listing, segments, true);
}

async function walkListing(
  store: Store,
  { files, directories }: Listing,
  segments: string[],
  opensDirectories: boolean,
): Promise<FileEntry[] | undefined> {
  const [segment, ...rest] = segments;
  if (segment === '**') {
    const here = await walkListing(store, { files, directories }, rest.length > 0 ? rest : ['*'], false);
    return concatFound([here, await gatherFound(directories, (directory) => walk(store, directory, segments))]);
  }
  const names = matchSegment(segment, [...files.map((file) => file.url), ...directories].map(baseName));
  const matches = (url: string) => names.has(baseName(url));
  const here = rest.length === 0 ? files.filter((file) => matches(file.url)) : [];
  const entered = rest.length > 0 || opensDirectories ? directories.filter(matches) : [];
  const below = await gatherFound(entered, (directory) => walk(store, directory, rest));
  return concatFound([here.length > 0 ? here : undefined, below]);
}

async function listVisible(store: Store, directory: string): Promise<Listing | undefined> {
  const visible = (url: string) => !/^[_.]/.test(baseName(url));
  const listing = await store.list(directory);
  return (
    listing && {
      files: listing.files.filter((file) => visible(file.url)),
      directories: listing.directories.filter(visible),
    }
  );
}

function concatFound(results: (FileEntry[] | undefined)[]): FileEntry[] | undefined {
  return results.some(Boolean) ? results.flatMap((files) => files ?? []) : undefined;
}

async function gatherFound(
  urls: string[],
  find: (url: string) => Promise<FileEntry[] | undefined>,
): Promise<FileEntry[] | undefined> {
  return concatFound(await mapInParallel(urls, REQUESTS_AT_ONCE, find));
}
