import type { StoreRequests } from '../store/store.ts';

/** Gives a function that tells how many requests the store has made since it was last called. */
export function requestMeter(store: { readonly requests: StoreRequests }): () => StoreRequests {
  let last = { ...store.requests };
  return () => {
    const before = last;
    last = { ...store.requests };
    return { put: last.put - before.put, get: last.get - before.get, list: last.list - before.list };
  };
}
