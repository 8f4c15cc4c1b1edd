import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { onDisk } from '../store/disk-error.ts';
import { DamagedFrameError } from './frame.ts';

export interface ScratchFile {
  /** Gives the position written at. */
  append(bytes: Uint8Array): number;
  read(position: number, length: number): Buffer;
  remove(): void;
}

/** A task's temporary files. */
export class Scratch {
  spilledBytes = 0;
  private readonly files = new Set<ScratchFile>();

  constructor(private readonly directory: string) {}

  create(): ScratchFile {
    const path = join(this.directory, `spill-${randomUUID()}`);
    const descriptor = onDisk('write', path, () => {
      mkdirSync(this.directory, { recursive: true });
      return openSync(path, 'w+');
    });
    let size = 0;
    const file: ScratchFile = {
      append: (bytes) => {
        for (let done = 0; done < bytes.length; ) {
          done += onDisk('write', path, () => writeSync(descriptor, bytes, done, bytes.length - done, size + done));
        }
        this.spilledBytes += bytes.length;
        size += bytes.length;
        return size - bytes.length;
      },
      read: (position, length) => {
        const bytes = Buffer.allocUnsafe(length);
        if (readSync(descriptor, bytes, 0, length, position) < length)
          throw new DamagedFrameError(`${path} is cut short`);
        return bytes;
      },
      remove: () => {
        if (!this.files.delete(file)) return;
        closeSync(descriptor);
        unlinkSync(path);
      },
    };
    this.files.add(file);
    return file;
  }

  removeAll(): void {
    for (const file of this.files) file.remove();
  }
}
