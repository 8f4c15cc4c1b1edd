import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const onPath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((directory) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(directory, name)));

/** `undefined` when there is no Chromium, which CI does not allow. */
export const CHROMIUM = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));

if (!CHROMIUM) {
  const missing = 'Chromium is not on PATH, and CHROMIUM is not set';
  if (process.env.CI) throw new Error(missing);
  console.warn(`Skipping the browser tests: ${missing}.`);
}

export function launchChromium(): Promise<Browser> {
  const offline = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
  return chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--no-first-run', ...offline] });
}
