import type { Shipper } from '../closure/shipping.ts';
import { FanfoldError } from '../errors.ts';

/** What a driver threw, with its place in the user's code and none of Fanfold's. */
export function describeFailure(error: Error, shipper: Shipper | undefined): string {
  const text = error instanceof FanfoldError ? error.message : `${error.name}: ${error.message}`;
  const site = shipper?.locate(error);
  return site && !text.includes(site) ? `${text}\n    at ${site}` : text;
}
