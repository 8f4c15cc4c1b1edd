// The thread in which a coordinator runs a job's driver, once.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { loadDriver } from '../closure/load.ts';
import type { Shipper } from '../closure/shipping.ts';
import { FanfoldError } from '../errors.ts';
import * as api from '../job-api.ts';
import { Context } from '../rdd/context.ts';
import type { JobEvent } from '../report/events.ts';
import type { Scheduler } from '../schedule/scheduler.ts';
import { asError, watchForMishaps } from '../worker/mishaps.ts';
import { capturePrinting, jobLogCap } from '../worker/printing.ts';
import { PendingActions } from './actions.ts';
import type { JobError } from './client.ts';
import type { DriverEnd, DriverOrders, FromDriver, ToDriver } from './driver-link.ts';
import { PlatformProxy } from './driver-proxies.ts';
import { guardStdout } from './driver-stdout.ts';
import { describeFailure } from './failure.ts';
import { jobHost, openJournal } from './job-host.ts';
import { resultOf } from './json.ts';

/** An event is never split, and must fit in a page. */
const LINES_AN_EVENT = 16;

const port = parentPort as MessagePort;
const send = (message: FromDriver) => port.postMessage(message);
const platform = new PlatformProxy(send, port);
const actions = new PendingActions(() => send({ type: 'action-done' }));
const emit = (event: JobEvent) => send({ type: 'event', event });
const logCap = jobLogCap();
const printing = capturePrinting((printed) => {
  const lines = logCap.admit(printed);
  while (lines.length > 0) emit({ type: 'log', at: Date.now(), lines: lines.splice(0, LINES_AN_EVENT) });
});
let shipper: Shipper | undefined;
let scheduler: Scheduler | undefined;
let isEnding = false;

function receive(message: ToDriver): void {
  if (message.type === 'answer') platform.receive(message);
  else if (message.type === 'run') drive(message.orders).catch((thrown) => fail(asError(thrown)));
  else if (message.type === 'hand-over') end(handOver);
  else end(() => stop(new FanfoldError('The job was stopped.'), { how: 'stopped' }));
}

async function drive({ scope, args, bundle, bundleUrl, capacity }: DriverOrders): Promise<void> {
  port.unref();
  Object.assign(process.env, scope.env);
  platform.invoker.capacity = capacity;
  const { store, invoker } = platform;
  const journal = await openJournal(scope, store);
  const driver = await loadDriver(bundle, api);
  if (isEnding) return;
  shipper = driver.shipper;
  const host = jobHost(scope, { store, invoker, shipper, emit, bundleUrl: () => bundleUrl }, journal);
  scheduler = host.runner;
  const value = await driver.main(new Context({ ...host, onAction: actions.track }), args);
  const result = resultOf(value, shipper.classes);
  await actions.settled();
  end(async () => {
    await host.runner.finish();
    return { how: 'returned', result };
  });
}

/** The first ending wins. */
function end(ending: () => Promise<DriverEnd>): void {
  if (isEnding) return;
  isEnding = true;
  void ending()
    .catch((thrown): DriverEnd => ({ how: 'failed', error: describe(asError(thrown)) }))
    .then(report);
}

function report(end: DriverEnd): void {
  printing.flush();
  send({ type: 'ended', end });
}

function fail(error: Error): void {
  end(() => stop(error, { how: 'failed', error: describe(error) }));
}

async function stop(reason: Error, end: DriverEnd): Promise<DriverEnd> {
  await scheduler?.stop(reason);
  // A save that was under way drops what it staged.
  await actions.unwound();
  return end;
}

async function handOver(): Promise<DriverEnd> {
  const wasWaiting = actions.count > 0;
  const verdict = await scheduler?.handOver();
  return { how: 'stopped', progressed: wasWaiting && verdict?.progressed };
}

function describe(error: Error): JobError {
  return { name: error.name, message: describeFailure(error, shipper) + actions.remarkOn(error) };
}

guardStdout();
port.on('message', receive);
watchForMishaps('driver', fail, (error) => report({ how: 'failed', error: describe(error) }));
