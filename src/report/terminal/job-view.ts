import type { TaskFailure } from '../../plan/messages.ts';
import type { AttemptRef, JobEvent } from '../events.ts';
import { ProgressTracker } from '../progress.ts';
import { plural, taskLabel } from '../wording.ts';
import { logText } from './log-lines.ts';
import { stageBar, stageLine } from './stage-lines.ts';
import { type Colors, colorsFor, isInteractive, oneLine, type Screen, shorten } from './style.ts';

const REDRAW_MS = 100;
const PLAIN_UPDATE_MS = 5000;
const MOST_RUNNING_LINES = 8;
const MOST_RETRY_LINES = 10;
/** An iterative job has thousands of stages. After this many, only the slow ones leave a line. */
const MOST_QUICK_STAGE_LINES = 50;
const QUICK_STAGE_MS = 1000;

const ERASE_LINE = '\r\x1b[2K';
const ERASE_LINE_ABOVE = '\x1b[1A\x1b[2K';
// Wide characters would make a bar wrap, and then more rows would need erasing than were counted.
const WRAP_OFF = '\x1b[?7l';
const WRAP_ON = '\x1b[?7h';

/** Shows a job's events as they come: what it prints, and live bars on a terminal or plain lines elsewhere. */
export class JobView {
  readonly progress = new ProgressTracker();
  readonly #screen: Screen;
  readonly #colors: Colors;
  readonly #live: boolean;
  readonly #quiet: boolean;
  readonly #lastFailures = new Map<string, TaskFailure>();
  #timer: NodeJS.Timeout | undefined;
  #barRows = 0;
  #stageLines = 0;
  #retryLines = 0;

  /** With `quiet`, it shows only what the job prints. */
  constructor(screen: Screen, { quiet = false } = {}) {
    this.#screen = screen;
    this.#colors = colorsFor(screen);
    this.#live = isInteractive(screen);
    this.#quiet = quiet;
  }

  add(event: JobEvent): void {
    this.progress.add(event);
    if (event.type === 'log') this.#write(logText(event, this.#colors));
    if (this.#quiet) return;
    if (event.type === 'stage-ended') this.#noteStageEnd(event.stage, event.at);
    else if (event.type === 'attempt-started' && event.reason === 'retry') this.#noteRetry(event);
    else if (event.type === 'attempt-ended' && event.result === 'failed' && event.failure) {
      this.#lastFailures.set(taskLabel(event), event.failure);
    }
    this.#scheduleUpdate();
  }

  /** Prints a line above the bars. */
  say(line: string): void {
    this.#write(`${line}\n`);
  }

  /** Erases the bars, until the next event. */
  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#redraw('', []);
  }

  #write(text: string): void {
    // Bars that are showing come back in the same write, so that they do not flicker.
    this.#redraw(text, this.#barRows > 0 ? this.#runningLines() : []);
  }

  #redraw(text: string, bars: string[]): void {
    // The cursor's own line may hold the ^C that the terminal echoed.
    const erase = this.#barRows > 0 ? ERASE_LINE + ERASE_LINE_ABOVE.repeat(this.#barRows) : '';
    const output = erase + text + (bars.length > 0 ? `${WRAP_OFF}${bars.join('\n')}\n${WRAP_ON}` : '');
    this.#barRows = bars.length;
    if (output) this.#screen.write(output);
  }

  get #width(): number {
    return this.#live ? (this.#screen.columns || 80) - 1 : Infinity;
  }

  #noteStageEnd(id: number, at: number): void {
    const stage = this.progress.stage(id);
    if (!stage) return;
    const isRoutine = stage.state === 'succeeded' && at - stage.startedAt < QUICK_STAGE_MS;
    const count = isRoutine ? ++this.#stageLines : 0;
    if (count <= MOST_QUICK_STAGE_LINES) this.say(stageLine(stage, at, this.#colors, this.#width));
    else if (count === MOST_QUICK_STAGE_LINES + 1) {
      this.say(this.#colors.dim('From here on, stages that take under a second are not listed.'));
    }
  }

  #noteRetry(attempt: AttemptRef): void {
    const task = taskLabel(attempt);
    const failure = this.#lastFailures.get(task);
    if (!failure) return;
    this.#lastFailures.delete(task);
    if (++this.#retryLines <= MOST_RETRY_LINES) {
      this.say(this.#colors.yellow(`Retrying ${task}: ${shorten(oneLine(failure.message), 200)}`));
    } else if (this.#retryLines === MOST_RETRY_LINES + 1) {
      this.say(this.#colors.dim('From here on, retries are only counted. The report lists them.'));
    }
  }

  #scheduleUpdate(): void {
    this.#timer ??= setTimeout(() => this.#update(), this.#live ? REDRAW_MS : PLAIN_UPDATE_MS).unref();
  }

  #update(): void {
    this.#timer = undefined;
    const lines = this.#runningLines();
    if (this.#live) this.#redraw('', lines);
    else if (lines.length > 0) {
      this.say(lines.join('\n'));
      this.#scheduleUpdate();
    }
  }

  #runningLines(): string[] {
    const running = this.progress.runningStages();
    const shown = running.slice(0, Math.max(1, Math.min(MOST_RUNNING_LINES, (this.#screen.rows || 24) - 3)));
    const lines = shown.map((stage) =>
      this.#live ? stageBar(stage, this.#width, this.#colors) : stageLine(stage, Date.now(), this.#colors),
    );
    if (running.length > shown.length) lines.push(`and ${plural(running.length - shown.length, 'more stage')}`);
    return lines;
  }
}
