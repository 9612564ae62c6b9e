import { spawnSync } from 'node:child_process';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, afterEach, expect, vi } from 'vitest';
import { PATIENTLY } from './chain.js';
import { needs } from './needs.js';

const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

function findChromium(): string {
  const found = spawnSync('sh', [
    '-c',
    'command -v chromium || command -v chromium-browser || command -v google-chrome',
  ]);
  return process.env.CHROMIUM ?? (String(found.stdout).trim() || 'chromium');
}

/** One browser for a file's tests. A test fails if its page logs an error that it has not taken out of `errors`. */
export function useBrowser() {
  let launching: Promise<Browser> | undefined;
  let closePage: (() => Promise<void>) | undefined;
  // Before the test's servers are ended, which the page would log.
  afterEach(() => closePage?.());
  afterAll(async () => (await launching)?.close());
  return async (context) => {
    const executablePath = findChromium();
    if (launching === undefined) needs(context, executablePath, '--version');
    launching ??= chromium.launch({ executablePath, args: QUIET });
    const page = await (await launching).newPage();
    const errors: string[] = [];
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('pageerror', (error) => errors.push(error.message));
    page.on(
      'request',
      (request) => /^(file:|data:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || errors.push(request.url()),
    );
    page.setDefaultTimeout(PATIENTLY.timeout);
    closePage = async () => {
      closePage = undefined;
      if (!page.isClosed()) await page.close();
      expect(errors).toEqual([]);
    };
    const shows = (text: string | RegExp, within = 'main') => page.locator(within).getByText(text).first().waitFor();
    return { page, errors, shows };
  };
}

/** Starts a command that serves the site, and resolves once it has said where. */
export async function serving(project, ...args: string[]) {
  const started = project.start(args);
  const url = await vi.waitFor(() => {
    const { stdout, stderr } = started.output;
    const [address] = /http:\S+(?=\s)/.exec(stdout + stderr) ?? expect.fail(`No address yet: ${stderr}`);
    return address;
  }, PATIENTLY);
  const { origin, port, searchParams } = new URL(url);
  return { ...started, url, origin, port, token: searchParams.get('token') as string };
}
