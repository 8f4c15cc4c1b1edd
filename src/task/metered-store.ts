import type { TaskMetrics } from '../plan/messages.ts';
import type { BlockingStore } from '../store/blocking-store.ts';

/** The same store, adding the ranges that it reads to `metrics.bytesIn`. */
export function meteredStore(store: BlockingStore, metrics: TaskMetrics): BlockingStore {
  const counted = (bytes: Buffer) => {
    metrics.bytesIn += bytes.length;
    return bytes;
  };
  return {
    get: (url) => store.get(url),
    read: (range) => counted(store.read(range)),
    *readAhead(ranges) {
      if (ranges.length > 0) for (const bytes of store.readAhead(ranges)) yield counted(bytes);
    },
    upload: (url) => store.upload(url),
    stageOutput: (claim, name, attempt) => store.stageOutput(claim, name, attempt),
  };
}
