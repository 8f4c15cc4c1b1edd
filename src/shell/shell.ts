import { createInterface, type Interface } from 'node:readline';
import { inspect } from 'node:util';
import { stop as stopCompiler } from 'esbuild';
import { FanfoldError } from '../errors.ts';
import { PendingActions } from '../job/actions.ts';
import type { Platform } from '../job/platform.ts';
import { InterruptedError, openSession, type Session, type SessionOptions } from '../job/session.ts';
import * as api from '../job-api.ts';
import { JobView } from '../report/terminal/job-view.ts';
import { colorsFor } from '../report/terminal/style.ts';
import { complete } from './completion.ts';
import { COMMAND, EntryReader, type TypedEntry } from './entry-reader.ts';
import { breakOnSigint, Evaluator } from './evaluator.ts';
import { addToHistory, HISTORY_SIZE, readHistory } from './history.ts';

interface ShellOptions extends Pick<SessionOptions, 'parallelism' | 'workers' | 'files'> {
  historyFile: string;
  quiet?: boolean;
}

/** A script fails if any of its entries did. */
type ShellOutcome = 'done' | 'failed' | 'interrupted';

const HELP = `Type TypeScript. sc is the Context, and _ is the last value. A promise is awaited, then printed.
  sc.range(0, 100).filter((n) => n % 7 === 0).count()
A line that starts with a dot continues the last value.
Tab completes, and the arrow keys go through the history.
Ctrl-C cancels what is running or being typed. Ctrl-D or .exit leaves.`;

/** The variable that a line which starts with a dot continues. */
const LAST_VALUE = '$ff_last';

/** V8's errors quote the compiled code, where the shell's variables are properties. */
const HOLDERS = /\$ff_(session|module_\w+)\./g;

/** Reads entries from stdin until it ends. Values go to stdout, and all else to stderr. */
export async function runShell(platform: Platform, options: ShellOptions): Promise<ShellOutcome> {
  const evaluator = new Evaluator(api, process.cwd());
  const view = new JobView(process.stderr, options);
  const actions = new PendingActions(() => {});
  const session = await openSession(platform, {
    ...options,
    shipper: evaluator.driver,
    code: () => evaluator.bundle(),
    onAction: actions.track,
    onEvent: (event) => view.add(event),
  });
  evaluator.variables.sc = session.context;
  try {
    const shell = new Shell(evaluator, session, view, options.historyFile);
    await shell.run(platform.name);
    await actions.settled();
    return process.stdin.isTTY ? 'done' : shell.outcome;
  } finally {
    await session.close();
    view.clear();
  }
}

class Shell {
  outcome: ShellOutcome = 'done';
  private readonly evaluator: Evaluator;
  private readonly session: Session;
  private readonly view: JobView;
  private readonly input: Interface;
  private readonly reader: EntryReader;
  /** Set while an entry runs. */
  private abandon: ((reason: Error) => void) | undefined;
  private lastValue: unknown;

  constructor(evaluator: Evaluator, session: Session, view: JobView, historyFile: string) {
    this.evaluator = evaluator;
    this.session = session;
    this.view = view;
    this.input = process.stdin.isTTY
      ? this.openTerminal(historyFile)
      : createInterface({ input: process.stdin, crlfDelay: Infinity });
    this.reader = new EntryReader(this.input);
  }

  async run(platformName: string): Promise<void> {
    const { input } = this;
    for (const source of [input, process]) source.on('SIGINT', () => this.interrupt());
    for (const event of ['uncaughtException', 'unhandledRejection'])
      process.on(event, (error) => this.reportStray(error));
    if (input.terminal) this.view.say(`Fanfold, with ${platformName} workers. sc is the Context. Type .help for help.`);
    for (let entry = await this.reader.next(); entry; entry = await this.reader.next()) {
      const command = COMMAND.exec(entry.text)?.[1];
      if (command === 'exit') break;
      if (command === 'help') this.view.say(HELP);
      else await this.runEntry(entry);
    }
    input.close();
  }

  private openTerminal(historyFile: string): Interface {
    const rdd = this.session.context.emptyRDD();
    return createInterface({
      input: process.stdin,
      output: process.stdout.isTTY ? process.stdout : process.stderr,
      terminal: true,
      history: readHistory(historyFile),
      historySize: HISTORY_SIZE,
      completer: (line: string) => (line.trim() ? complete(line, this.evaluator.variables, rdd) : [[], line]),
    }).on('line', (line) => addToHistory(historyFile, line));
  }

  private async runEntry(entry: TypedEntry): Promise<void> {
    const abandoned = new Promise<never>((_, reject) => {
      this.abandon = reject;
    });
    try {
      this.show(await Promise.race([this.evaluate(entry), abandoned]));
    } catch (error) {
      this.report(error);
    } finally {
      this.abandon = undefined;
    }
  }

  private async evaluate({ text, firstLine }: TypedEntry): Promise<[value?: unknown]> {
    const continues = /^\s*\.[a-z_$]/i.test(text);
    if (continues && this.evaluator.variables[LAST_VALUE] === undefined) {
      throw new FanfoldError('A line that starts with a dot continues the last value, and the last entry had none.');
    }
    const outcome = await this.evaluator.evaluate(continues ? LAST_VALUE + text : text, firstLine, (code) =>
      this.interruptibly(code),
    );
    return outcome.length === 0 ? [] : [await outcome[0]];
  }

  /** In raw mode Ctrl-C is only a key, which a loop that never ends would keep from being read. */
  private interruptibly<T>(code: () => T): T {
    const { isRaw } = process.stdin;
    if (isRaw) process.stdin.setRawMode(false);
    try {
      return breakOnSigint(code);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED') throw error;
      // The signal also went to esbuild's process. It starts again when it is needed.
      void stopCompiler();
      this.interrupt();
      throw cancelled();
    } finally {
      if (isRaw) process.stdin.setRawMode(true);
    }
  }

  private show([value]: [value?: unknown]): void {
    const { variables } = this.evaluator;
    this.view.clear();
    variables[LAST_VALUE] = value;
    if (value === undefined) return;
    // Once the user has a `_` of their own, it stays theirs.
    if (variables._ === this.lastValue) variables._ = this.lastValue = value;
    const limit = process.stdout.isTTY ? {} : { maxArrayLength: null, maxStringLength: null };
    const colors = colorsFor(process.stdout).isColorSupported;
    process.stdout.write(
      `${inspect(value, { colors, depth: 20, breakLength: Math.min(120, process.stdout.columns || 120), ...limit })}\n`,
    );
  }

  private report(error: unknown): void {
    const place = error instanceof Error && !(error instanceof FanfoldError) && this.evaluator.driver.locate(error);
    const text =
      error instanceof FanfoldError ? error.message : error instanceof Error ? String(error) : inspect(error);
    this.view.clear();
    this.view.say(
      `${colorsFor(process.stderr).red('error:')} ${place ? `${place}: ` : ''}${text.replace(HOLDERS, '')}`,
    );
    this.evaluator.variables[LAST_VALUE] = undefined;
    if (this.outcome === 'done') this.outcome = 'failed';
  }

  /** What fails between entries, such as an action that nobody awaits. */
  private reportStray(error: unknown): void {
    if (error instanceof InterruptedError) return;
    if (this.input.terminal && !this.abandon) process.stderr.write('\n');
    this.report(error);
    if (!this.abandon) this.reader.prompt();
  }

  private interrupt(): void {
    const { input, reader } = this;
    const hadText = reader.discard();
    this.session.cancel();
    this.abandon?.(cancelled());
    if (!input.terminal) {
      this.outcome = 'interrupted';
      input.close();
    } else if (!this.abandon) {
      process.stderr.write(hadText ? '\n' : '\nTo leave, press Ctrl-D or type .exit\n');
      reader.prompt();
    }
  }
}

function cancelled(): InterruptedError {
  return new InterruptedError('Cancelled.');
}
