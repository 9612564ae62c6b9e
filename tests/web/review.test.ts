import { expect, onTestFinished, test } from 'vitest';
import { serveSite } from '../../src/web/server.js';
import { findProject } from '../../src/workflow/project/project.js';
import { reviewProject } from '../actions/review/rig.js';
import { serving, useBrowser } from '../support/browser.js';
import { asked } from '../support/workflow.js';

const openPage = useBrowser();

test('records are approved, rejected and edited by keyboard, through a server that is killed midway', async (context) => {
  const { page, shows, errors } = await openPage(context);
  const project = await reviewProject(['one', 'two', 'three', 'four'], '{ require_comment_on_reject: true, port: 0 }');
  await project.run();
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const isAt = (text: string) => shows(`About ${text}`, '.judging');

  const first = await serving(project, 'review');
  await page.goto(first.url);
  await isAt('one');
  await press('a');
  await isAt('two');
  await press('r');
  await page.keyboard.type('a duplicate');
  await press('Enter');
  await isAt('three');

  first.child.kill('SIGKILL');
  await first.done;
  await press('a');
  await shows(/Not saved/);

  const second = await serving(project, 'run', '--wait');
  await page.goto(second.url);
  await isAt('three');
  await shows('2 decided');
  await press('e', 'Tab', 'ArrowDown', 'Tab', 'Control+a', '9', '9', 'Control+Enter');
  await shows('"hours" must be at most 40, not 99');
  await press('Backspace', 'Control+Enter');
  await isAt('four');
  await press('k');
  await shows('Corrected from: billing');
  await press('j');
  await isAt('four');
  await press('a');
  await shows('Nothing waits');
  await page.close();

  const run = await second.done;
  expect(run.status).toBe(0);
  expect(run.stderr.match(/WORKFLOW main started/g)).toHaveLength(1);
  expect(asked(run)).toEqual([
    'Reply About four for billing in 2',
    'Reply About one for billing in 2',
    'Reply About three for sales in 9',
  ]);
  expect(project.contents('check').map(({ hitl_status, user_comment }) => [hitl_status, user_comment])).toEqual([
    ['approved', ''],
    ['rejected', 'a duplicate'],
    ['approved', ''],
    ['approved', ''],
  ]);
  // The browser itself logs the requests that found no server, and the one that was refused.
  expect(errors.splice(0).filter((error) => !/ERR_CONNECTION|ERR_EMPTY|status of 422/.test(error))).toEqual([]);
});

test('a double click decides one record, and a decision from elsewhere is not overwritten', async (context) => {
  const { page, shows, errors } = await openPage(context);
  const project = await reviewProject(['one', 'two', 'three']);
  await project.run();
  const site = await serveSite(findProject(project.root, project.env), 0);
  onTestFinished(site.close);
  await page.goto(site.reviewPage('main'));
  await page.getByRole('button', { name: /^Approve/ }).dblclick({ delay: 100 });
  await shows('About two', '.judging');

  const { origin, searchParams } = new URL(site.url);
  const headers = { 'x-agac-token': searchParams.get('token') };
  const address = `${origin}/api/workflows/main/reviews/${page.url().split('/').at(-1)}`;
  await fetch(address, { method: 'POST', headers, body: '{"status": "rejected"}' });
  await page.keyboard.press('a');
  await shows(/That was not saved/);
  await shows('About three', '.judging');
  expect((await (await fetch(address)).json()).decision.status).toBe('rejected');
  expect(errors.splice(0)).toEqual([expect.stringContaining('409')]);
});
