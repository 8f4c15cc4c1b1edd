import { FanfoldError } from '../errors.ts';
import { bundleUrl, Layout, type ShippedFile, shippedFileUrl } from '../job/layout.ts';
import type { JobHome } from '../job/platform.ts';
import { NotFoundError } from '../store/store.ts';
import { baseName, joinUrl } from '../store/url.ts';

const VERSION = 1;

/** A job's bundle and files, by their hashes within one directory. */
export interface StoredCode {
  bundle: string;
  files: ShippedFile[];
}

export class UnpublishedJobError extends FanfoldError {
  override name = 'UnpublishedJobError';

  constructor(name: string) {
    super(`No job is published as "${name}". Publish one with \`fanfold publish job.ts --name ${name}\`.`);
  }
}

export function urlsOf(directory: string, { bundle, files }: StoredCode) {
  return {
    bundleUrl: bundleUrl(directory, bundle),
    files: Object.fromEntries(files.map((file) => [file.name, shippedFileUrl(directory, file)])),
  };
}

/** The jobs that can be started by name. Code that a name pointed to earlier stays, since a job may still run it. */
export class PublishedJobs {
  private readonly layout: Layout;

  constructor(private readonly home: Pick<JobHome, 'store' | 'root'>) {
    this.layout = new Layout(home.root);
  }

  directoryOf(name: string): string {
    return this.layout.published(name);
  }

  /** The code must be in `directoryOf(name)` already. */
  point(name: string, code: StoredCode): Promise<void> {
    return this.home.store.put(this.recordUrl(name), Buffer.from(JSON.stringify({ version: VERSION, ...code })));
  }

  async read(name: string): Promise<StoredCode> {
    const bytes = await this.home.store.get(this.recordUrl(name)).catch((error) => {
      throw error instanceof NotFoundError ? new UnpublishedJobError(name) : error;
    });
    const { version, bundle, files } = JSON.parse(new TextDecoder().decode(bytes));
    if (version === VERSION) return { bundle, files };
    throw new FanfoldError(
      `The published job "${name}" has version ${version}; this release reads version ${VERSION}. Run \`fanfold deploy\`.`,
    );
  }

  async names(): Promise<string[]> {
    const listing = await this.home.store.list(joinUrl(this.home.root, 'published'));
    return listing?.directories.map(baseName) ?? [];
  }

  async remove(name: string): Promise<void> {
    if (!(await this.home.store.list(this.directoryOf(name)))) throw new UnpublishedJobError(name);
    await this.home.store.remove(this.directoryOf(name));
  }

  private recordUrl(name: string): string {
    return joinUrl(this.directoryOf(name), 'job.json');
  }
}
