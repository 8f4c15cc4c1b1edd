import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
/** Shared with bench/spark. */
const VENV = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fanfold-peer');
const SPARK_SUBMIT = join(VENV, 'bin/spark-submit');

const missing = ['java', 'python3'].find((tool) => spawnSync(tool, ['--version']).status !== 0);
if (missing && process.env.CI) throw new Error(`The Spark tests need ${missing}`);
if (missing) console.warn(`Skipping the Spark tests: ${missing} is not on PATH.`);
export const CAN_RUN_SPARK = missing === undefined;

/** Runs a PySpark program on loopback, installing Spark first if need be. */
export async function runSpark(program: string, args: string[], cwd: string): Promise<void> {
  if (!existsSync(SPARK_SUBMIT)) {
    await run('python3', ['-m', 'venv', VENV]);
    await run(join(VENV, 'bin/pip'), ['install', '-q', 'pyspark==4.3.0']);
  }
  const settings = ['ui.enabled=false', 'driver.host=127.0.0.1', 'log.level=ERROR', 'sql.session.timeZone=UTC'];
  const flags = ['--master', 'local[1]', '--driver-java-options', '-XX:TieredStopAtLevel=1'];
  await run(
    SPARK_SUBMIT,
    [...flags, ...settings.flatMap((setting) => ['--conf', `spark.${setting}`]), program, ...args],
    {
      cwd,
      env: { ...process.env, PATH: `${join(VENV, 'bin')}${delimiter}${process.env.PATH}`, SPARK_LOCAL_IP: '127.0.0.1' },
    },
  );
}
