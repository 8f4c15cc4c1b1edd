import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { renderPage } from '../../src/report/html/page.ts';
import { buildReport } from '../../src/report/run-report.ts';
import { CHROMIUM, launchChromium } from '../support/chromium.ts';
import { scratchProject } from '../support/cli.ts';
import { JOB, longChain, MadeUpRun, tenThousandTasks } from './made-up-run.ts';

let browser: Browser;

/** Opens the run's page from a file. The test fails if the page reports an error or asks for anything else. */
async function open({ events }: MadeUpRun, { job = {}, ...options } = {}): Promise<Page> {
  const directory = scratchProject({ 'run.html': renderPage(buildReport({ ...JOB, ...job }, events), events) });
  const url = pathToFileURL(join(directory, 'run.html')).href;
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  const troubles: string[] = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
  page.on('request', (request) => request.url() === url || troubles.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Where in the window the timeline has a pixel of one of the page's colours, if anywhere. */
function pixelOf(page: Page, name: string) {
  return page.locator('canvas').evaluate((canvas: HTMLCanvasElement, variable) => {
    canvas.scrollIntoView({ block: 'center' });
    canvas.style.color = `var(--${variable})`;
    const wanted = getComputedStyle(canvas).color.match(/\d+/g).map(Number);
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const { left, top } = canvas.getBoundingClientRect();
    for (let pixel = 0; 4 * pixel < data.length; pixel++) {
      if (wanted.some((value, channel) => value !== data[4 * pixel + channel])) continue;
      return { x: left + (pixel % canvas.width) + 1, y: top + Math.floor(pixel / canvas.width) + 1 };
    }
  }, name);
}

const brightness = (page: Page, property: string) =>
  page.evaluate((name) => Number(getComputedStyle(document.body)[name].match(/\d+/g)[1]), property);

const scrollsSideways = (page: Page) => page.evaluate(() => document.documentElement.scrollWidth > innerWidth);

describe.skipIf(!CHROMIUM)('the report page in Chromium', () => {
  beforeAll(async () => {
    browser = await launchChromium();
    return () => browser.close();
  });

  test('shows one failure, retry and backup among 10,000 tasks, and names the outliers', async () => {
    const page = await open(tenThousandTasks());

    const findings = await page.locator('#findings').innerText();
    expect(findings).toContain('Stage 1 is skewed: partition 4321 read 900,000 records');
    expect(findings).toContain('Stage 0 has a straggler: partition 4700 took 13.0 s');
    expect(await page.locator('#errors').innerText()).toMatch(/1 attempt in stage 0, partition 4500\s+it broke/);
    expect(await page.locator('*').count()).toBeLessThan(1000);
    expect(await pixelOf(page, 'cold')).toBeDefined();
    for (const [look, text] of [
      ['failed', /partition 4500.*it broke/s],
      ['retry', /partition 4500.*Retry, succeeded/s],
      ['backup', /partition 4700.*Backup, succeeded/s],
    ]) {
      const { x, y } = await pixelOf(page, look);
      await page.mouse.move(x, y);
      expect(await page.locator('#tooltip').innerText()).toMatch(text);
    }
  });

  test('zooms by dragging and by stage, and shows the partitions of the stage that is chosen', async () => {
    const page = await open(tenThousandTasks());
    const range = () => page.locator('#timeline-range').innerText();
    expect(await range()).toContain('10,002 attempts in 1 min 0 s, up to 1,000 at once');

    await page.locator('canvas').scrollIntoViewIfNeeded();
    const { x, y, width } = await page.locator('canvas').boundingBox();
    await page.mouse.move(x + width / 10, y + 100);
    await page.mouse.down();
    await page.mouse.move(x + width / 5, y + 100);
    await page.mouse.up();
    expect(await range()).toContain('attempts in 6.0 s');

    await page.locator('.card', { hasText: 'Stage 1' }).click();
    await page.getByRole('button', { name: 'Zoom to stage 1' }).click();
    expect(await range()).toContain('5,000 attempts in 30.0 s');
    expect(await page.locator('.outlier').last().getAttribute('title')).toBe('Partition 4321: 900,000');
    await page.getByRole('button', { name: 'Whole run' }).click();
    expect(await range()).toContain('10,002 attempts');
  });

  test('sorts and reaches every one of 3,000 stages', async () => {
    const page = await open(longChain(3000));
    const rows = page.locator('#stage-table tbody tr:not([hidden])');

    await page.locator('#stage-table th', { hasText: 'Records in' }).click();
    expect(await rows.count()).toBe(100);
    expect(await rows.first().innerText()).toMatch(/^2999 map job.ts:3000/);
    await page.locator('.card[data-stage="2500"]').click();
    await expect.poll(() => page.locator('#detail').innerText(), { timeout: 30_000 }).toContain('Reads stages 0, 2499');
    await page.locator('#all-stages').click();
    expect(await rows.count()).toBe(3000);
    expect(await scrollsSideways(page)).toBe(false);
  });

  test("follows the system's dark mode, and its own switch", async () => {
    const page = await open(longChain(3), { colorScheme: 'dark' });
    expect(await brightness(page, 'backgroundColor')).toBeLessThan(40);
    expect(await brightness(page, 'color')).toBeGreaterThan(200);
    expect(await pixelOf(page, 'task')).toBeDefined();

    await page.locator('#theme').click();
    expect(await brightness(page, 'backgroundColor')).toBeGreaterThan(200);
    expect(await pixelOf(page, 'task')).toBeDefined();
  });

  test("keeps the job's text as text, and within a phone's width", async () => {
    const text = `</script></title><!--"'><img src=x onerror=alert(1)>$&\${1}&amp;${'w'.repeat(300)}`;
    const run = new MadeUpRun()
      .stage(0, 0, 1, { operators: [{ name: text, site: text }] })
      .attempt(0, 0, 0, 50, { result: 'failed', failure: { name: text, message: text, site: text } })
      .add(51, { type: 'log', lines: [text], task: { stage: 0, partition: 0 } })
      .end(60, 'failed');
    const job = { id: text, name: text, args: [text], state: 'failed', error: { name: text, message: text } };
    const page = await open(run, { job, viewport: { width: 390, height: 800 } });
    const { x, y } = await pixelOf(page, 'failed');
    await page.mouse.move(x, y);

    for (const place of ['title', 'h1', '#job-error', '.card li span', '#detail', '#stage-table', '#errors', '#logs']) {
      expect(await page.locator(place).textContent(), place).toContain(text);
    }
    expect(await page.locator('#tooltip').textContent()).toContain(text);
    expect(await page.locator('img').count()).toBe(0);
    expect(await scrollsSideways(page)).toBe(false);
  });

  test('has something to say of a job without stages, and of one that is still running', async () => {
    const empty = await open(new MadeUpRun().end(5));
    const running = await open(new MadeUpRun().stage(0, 0, 2).attempt(0, 0, 1), { job: { state: 'running' } });

    expect(await empty.locator('main').innerText()).toContain('No stage ran.');
    expect(await running.locator('#detail').innerText()).toContain('0 of 2 tasks done, in 1 attempt');
  });
});
