import { fileURLToPath } from 'node:url';

/** The path of one of the build's outputs: beside the running bundle, or in `dist/` when run from source. */
export function builtFile(name: string): string {
  const directory = import.meta.url.endsWith('.ts') ? '../dist/' : './';
  return fileURLToPath(new URL(directory + name, import.meta.url));
}
