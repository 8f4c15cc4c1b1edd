import { EXIT } from './output.ts';

/** npm and npx pass on a Ctrl-C that the terminal has already sent to the whole process group. */
const SAME_KEYPRESS_MS = 500;

/** Calls `stop` at the first of these signals, and ends the process at a later one. Returns what undoes this. */
export function onInterrupt(signals: NodeJS.Signals[], stop: () => void): () => void {
  let firstAt: number | undefined;
  const listener = () => {
    if (firstAt === undefined) {
      firstAt = Date.now();
      stop();
    } else if (Date.now() - firstAt > SAME_KEYPRESS_MS) process.exit(EXIT.interrupted);
  };
  for (const signal of signals) process.on(signal, listener);
  return () => {
    for (const signal of signals) process.off(signal, listener);
  };
}
