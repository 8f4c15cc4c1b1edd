import { InputError, LimitError, messageOf, OutputError, TransientError } from '../errors.ts';
import { NotFoundError } from './store.ts';

const REASONS: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  EISDIR: 'it is a directory',
  ENOTDIR: 'a part of the path is a file',
  EEXIST: 'a part of the path is a file',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its symbolic links form a loop',
  EBUSY: 'it is a mount point or in use',
};

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** Says in the user's terms why a file system call failed. Any other error is returned as it is. */
export function diskError(error: unknown, action: 'read' | 'write', path: string): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (code === undefined || syscall === undefined) return error;
  if (hasCode(error, 'ENOSPC', 'EDQUOT', 'EFBIG')) {
    const advice = 'Free some space, or on Lambda deploy with a larger --disk';
    return new LimitError(`The disk is full: cannot write ${path} (${code}). ${advice}`, { cause: error });
  }
  if (action === 'read' && hasCode(error, 'ENOENT', 'ENOTDIR', 'EISDIR')) return new NotFoundError(path);
  const message = `Cannot ${action} ${path}: ${REASONS[code] ?? messageOf(error)}`;
  if (hasCode(error, 'EMFILE', 'ENFILE', 'EIO', 'EAGAIN')) return new TransientError(message, { cause: error });
  return new (action === 'read' ? InputError : OutputError)(message, { cause: error });
}

export function onDisk<T>(action: 'read' | 'write', path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw diskError(error, action, path);
  }
}
