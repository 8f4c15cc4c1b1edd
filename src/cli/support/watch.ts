import { FanfoldError, messageOf } from '../../errors.ts';
import type { JobClient } from '../../job/client.ts';
import { CostMeter } from '../../report/cost.ts';
import type { JobEvent } from '../../report/events.ts';
import { JobView } from '../../report/terminal/job-view.ts';
import { colorsFor } from '../../report/terminal/style.ts';
import { billLines, summaryLine } from '../../report/terminal/summary.ts';
import type { WatchOptions } from '../options.ts';
import { commandFor, resumeHint } from './client.ts';
import { onInterrupt } from './interrupt.ts';
import { EXIT, errorLine, note, print } from './output.ts';
import { printResult } from './print-result.ts';
import { prepareReportFile, writeReport } from './report-file.ts';

type JobEnded = Extract<JobEvent, { type: 'job-ended' }>;

const EXIT_BY_STATE = { succeeded: EXIT.done, failed: EXIT.failed, cancelled: EXIT.interrupted };
/** A job that failed sooner than this is as quickly run again as resumed. */
const WORTH_RESUMING_MS = 30_000;

/**
 * Calls `launch`, which gives a job's id, and then shows that job to its end, unless the options detach from it.
 * `earlierEvents` is how many of the job's events belong to the time before a resume.
 */
export async function launchAndWatch(
  client: JobClient,
  options: WatchOptions,
  launch: () => Promise<string>,
  earlierEvents = 0,
): Promise<void> {
  if (options.report !== undefined) prepareReportFile(options.report);
  if (!options.detach) return new Watch(client, options, earlierEvents).run(launch);
  const id = await launch();
  await print(`${id}\n`);
  if (!options.quiet) note(`Started. To see how it is doing: ${commandFor('status', id, options)}`);
}

class Watch {
  readonly #view: JobView;
  readonly #meter = new CostMeter();
  /** Kept only for a report. */
  readonly #events: JobEvent[] = [];

  constructor(
    private readonly client: JobClient,
    private readonly options: WatchOptions,
    private readonly earlierEvents: number,
  ) {
    this.#view = new JobView(process.stderr, { quiet: options.quiet });
  }

  async run(launch: () => Promise<string>): Promise<void> {
    // A job on Lambda outlives a client that is killed or loses its terminal. Only Ctrl-C means to stop it.
    const signals: NodeJS.Signals[] = this.options.on === 'lambda' ? ['SIGINT'] : ['SIGINT', 'SIGTERM', 'SIGHUP'];
    const stopListening = onInterrupt(signals, () => this.#cancel(launched));
    const launched = launch();
    let ending: JobEnded;
    try {
      ending = await this.#follow(await launched);
    } finally {
      stopListening();
      this.#view.clear();
    }
    await this.#conclude(await launched, ending);
  }

  #cancel(launched: Promise<string>): void {
    this.#view.say('Cancelling. Press Ctrl-C again to leave without waiting.');
    launched
      .then((id) => this.client.cancel(id))
      .catch((error) => this.#view.say(errorLine(`Cannot cancel the job: ${messageOf(error)}`)));
  }

  async #follow(id: string): Promise<JobEnded> {
    if (this.options.on === 'lambda' && !this.options.quiet) this.#view.say(`Job ${id} is running on Lambda.`);
    let seen = 0;
    let last: JobEvent | undefined;
    for await (const batch of this.client.events(id, { follow: true })) {
      for (last of batch) {
        this.#meter.add(last);
        if (this.options.report !== undefined) this.#events.push(last);
        if (++seen > this.earlierEvents) this.#view.add(last);
        else this.#view.progress.add(last);
      }
    }
    if (last?.type === 'job-ended') return last;
    throw new FanfoldError(`Lost sight of the job. To see how it is doing: ${commandFor('status', id, this.options)}`);
  }

  async #conclude(id: string, { state, error }: JobEnded): Promise<void> {
    const { on: platform, report, cost, quiet } = this.options;
    const progress = this.#view.progress.snapshot();
    const bill = this.#meter.bill();
    const durationMs = process.uptime() * 1000;
    process.exitCode = EXIT_BY_STATE[state];

    if (state === 'succeeded') await printResult(await this.client.result(id));
    if (state === 'failed') note(errorLine(error?.message ?? 'The job failed.'));
    if (state !== 'succeeded' && progress.done > 0 && (state === 'cancelled' || durationMs > WORTH_RESUMING_MS)) {
      resumeHint(id, error, this.options).forEach(note);
    }
    if (report !== undefined) await writeReport(report, await this.client.status(id), platform, this.#events);
    if (cost) note(billLines(bill).join('\n'));
    // Skipped records are lost data, so even a quiet run tells of them.
    const isWorthSumming = state !== 'failed' || progress.tasks > 0;
    if (quiet ? progress.skippedRecords > 0 : isWorthSumming) {
      note(summaryLine({ state, platform, durationMs, progress, usd: bill.usd }, colorsFor(process.stderr)));
    }
  }
}
