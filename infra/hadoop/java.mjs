import { execFile, spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** @typedef {'hdfs' | 'hbase'} JarSet The two hold different Hadoop releases, so their class paths stay apart. */

const run = promisify(execFile);
const cacheDir = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fanfold', 'jars');
const MAX_OUTPUT_BYTES = 256 * 1024 * 1024;
// These programs are short or mostly idle: the quick compiler and the simple collector start sooner.
const JVM_FLAGS = ['-Xmx1g', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Dfile.encoding=UTF-8'];

/** The names of the commands that are needed here and not installed. */
export function missingJavaTools() {
  return ['javac', 'mvn'].filter((tool) => spawnSync('sh', ['-c', `command -v ${tool}`]).status !== 0);
}

/**
 * Runs a single-file Java program to its end and gives what it printed.
 * @param {JarSet} jars
 * @param {string} file
 * @param {string[]} args
 */
export async function runJava(jars, file, args = []) {
  const { stdout } = await run('java', await javaArguments(jars, file, args), { maxBuffer: MAX_OUTPUT_BYTES });
  return stdout;
}

/**
 * Starts a single-file Java program with pipes on its three streams.
 * @param {JarSet} jars
 * @param {string} file
 * @param {string[]} args
 */
export async function spawnJava(jars, file, args = []) {
  return spawn('java', await javaArguments(jars, file, args));
}

async function javaArguments(jars, file, args) {
  return [...JVM_FLAGS, '-cp', join(await installJars(jars), '*'), file, ...args];
}

/** Has Maven fetch the jars on first use, and gives their directory. */
async function installJars(jars) {
  const pom = fileURLToPath(new URL(`${jars}/pom.xml`, import.meta.url));
  const hash = createHash('sha256').update(await readFile(pom));
  const directory = join(cacheDir, `${jars}-${hash.digest('hex').slice(0, 12)}`);
  if (existsSync(directory)) return directory;

  console.error(`Installing the ${jars} jars (about 110 MB) in ${directory}`);
  await mkdir(cacheDir, { recursive: true });
  const partial = await mkdtemp(`${directory}.partial-`);
  try {
    await run('mvn', ['-q', '-B', '-f', pom, 'dependency:copy-dependencies', `-DoutputDirectory=${partial}`]);
    await rename(partial, directory);
  } catch (error) {
    // Another process may have installed them meanwhile.
    if (!existsSync(directory)) throw new Error(`Maven could not fetch the ${jars} jars\n${error.stdout ?? error}`);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
  return directory;
}
