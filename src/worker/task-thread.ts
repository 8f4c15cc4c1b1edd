// The thread in which a worker runs the user's code, one task after another.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { loadReceiver } from '../closure/load.ts';
import type { Receiver } from '../closure/shipping.ts';
import * as api from '../job-api.ts';
import type { TaskOutcome } from '../plan/messages.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import { connectStore } from '../store/bridge.ts';
import { JobEnvironment } from '../task/environment.ts';
import { executeTask } from '../task/execute.ts';
import { failureOf } from './failures.ts';
import { asError, watchForMishaps } from './mishaps.ts';
import { capturePrinting, taskLogCap } from './printing.ts';
import { shippedFilePath } from './shipped-files.ts';
import type { Assignment, ThreadMessage, ThreadSetup } from './thread.ts';

const port = parentPort as MessagePort;
const { scratchDir, memoryMb } = workerData as ThreadSetup;
const environment = new JobEnvironment();
let store: BlockingStore;
let code: { url: string; receiver: Receiver } | undefined;
let logCap = taskLogCap();

const send = (message: ThreadMessage) => port.postMessage(message);

const printing = capturePrinting((printed) => {
  const lines = logCap.admit(printed);
  if (lines.length > 0) send({ lines });
});

function answer(outcome: TaskOutcome, isSpent: boolean): void {
  printing.flush();
  send({ outcome, isSpent });
}

function giveUp(error: Error): void {
  answer({ ok: false, failure: failureOf(error, code?.receiver.locate(error)) }, true);
}

async function run({ request, link }: Assignment): Promise<void> {
  if (link) store = connectStore(link);
  port.unref();
  logCap = taskLogCap();
  environment.set(request.env);
  if (code?.url !== request.bundleUrl) {
    code = { url: request.bundleUrl, receiver: await loadReceiver(store.get(request.bundleUrl), api) };
  }
  const filePath = (name: string) => shippedFilePath(request.files, name);
  const outcome = await executeTask(request, { store, receiver: code.receiver, scratchDir, memoryMb, filePath });
  // A rejection that the task left unhandled shows first, and is not blamed on the next task.
  setImmediate(() => {
    port.ref();
    answer(outcome, false);
  });
}

watchForMishaps('task', giveUp);
port.on('message', (assignment: Assignment) => run(assignment).catch((thrown) => giveUp(asError(thrown))));
