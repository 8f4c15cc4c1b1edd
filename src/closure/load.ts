import { FanfoldError } from '../errors.ts';
import { describeValue } from '../record/describe.ts';
import { decodeBundle } from './bundle-format.ts';
import { Driver } from './driver/driver.ts';
import type { Receiver, Shipper } from './shipping.ts';
import { BundleReceiver } from './worker/receiver.ts';

interface LoadedDriver {
  /** The job's default export. */
  main(context: unknown, args: string[]): unknown;
  shipper: Shipper;
}

/** Runs the job's modules. `api` is what they get from `fanfold`. */
export async function loadDriver(bytes: Uint8Array, api: object): Promise<LoadedDriver> {
  const driver = new Driver(api);
  const [main] = await driver.run(decodeBundle(bytes)[0]).catch((error) => {
    const place = error instanceof FanfoldError ? undefined : driver.locate(error);
    throw place ? new FanfoldError(`${place}: ${error}`, { cause: error }) : error;
  });
  if (typeof main === 'function') return { main: main as LoadedDriver['main'], shipper: driver };
  throw new FanfoldError(
    `The job's default export is ${describeValue(main)}, not a function. Write it as: export default async (sc, args) => { … }`,
  );
}

/** Runs nothing of the job's modules. */
export async function loadReceiver(bytes: Uint8Array, api: object): Promise<Receiver> {
  const receiver = new BundleReceiver(decodeBundle(bytes), api);
  await receiver.preload();
  return receiver;
}
