// Calls an HTTP service for many ids at once. Start `node examples/price-service.mjs`, and then:
// fanfold run examples/fan-out.ts http://127.0.0.1:8080 [how many]
import type { Context } from 'fanfold';

export default async (sc: Context, [service, count = '200']: string[]) => {
  async function priceOf(id: number): Promise<number | undefined> {
    const response = await fetch(`${service}/products/${id}`, { signal: AbortSignal.timeout(30_000) });
    const body = await response.text();
    if (response.status === 404) return undefined;
    // A task that throws is tried again, so the calls must be safe to repeat.
    if (!response.ok) throw new Error(`Product ${id}: ${response.status} ${body}`);
    return JSON.parse(body).cents;
  }

  const prices = await sc
    .range(1, Number(count) + 1, 1, 4)
    .mapAsync(priceOf, { concurrency: 16 })
    .flatMap((cents) => (cents === undefined ? [] : [cents]))
    .stats();
  return { found: prices.count, totalCents: prices.sum, dearestCents: prices.max };
};
