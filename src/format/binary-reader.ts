import type { OpenReader } from './file-format.ts';
import { tooLong, WHOLE_FILE_LIMIT } from './limits.ts';

export const openReader: OpenReader<{ maxRecordBytes?: number }> = async ({ maxRecordBytes = WHOLE_FILE_LIMIT }) =>
  function* (file) {
    if (file.size > maxRecordBytes) throw tooLong(file.url, 'file', maxRecordBytes);
    const content = new Uint8Array(file.size);
    let filled = 0;
    for (const chunk of file.chunks(0, file.size)) {
      content.set(chunk, filled);
      filled += chunk.length;
    }
    yield [[file.url, content]];
  };
