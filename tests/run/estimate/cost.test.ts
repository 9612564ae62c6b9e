import { readdirSync, readFileSync } from 'node:fs';
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base';
import { expect, test, vi } from 'vitest';
import { CHAIN, chainProject, csv, gate, PATIENTLY, ROWS_FILE, rows } from '../../support/chain.js';
import { createProject, IO, STAGING, WORKFLOW } from '../../support/project.js';
import { estimate } from './rig.js';

test('input tokens are near the truth for long documents that a later prompt names', async () => {
  const clause = (number: number) => `Under clause ${number}, the supplier delivers ${number * 37} crates each week. `;
  const documents = [200, 400, 900].map((length) => ({
    body: Array.from({ length }, (_, number) => clause(number)).join(''),
  }));
  const project = await createProject({
    [`${STAGING}/documents.json`]: documents,
    'tools/tidy.js': 'export const tidy = ({ source }) => ({ body: source.body.trim() });',
    [WORKFLOW]: `
      actions:
        - { name: first, prompt: "Classify: {{ source.body }}", schema: { kind: string } }
        - { name: second, dependencies: first, prompt: "As a {{ first.kind }}: {{ source.body }}", schema: { gist: string } }
        - { name: tidy, dependencies: second, kind: tool, impl: tidy }
        - { name: third, dependencies: tidy, prompt: "Tidied: {{ tidy.body }}", schema: { gist: string } }
    `,
  });
  const { of } = await estimate(project);
  const { calls } = await project.run();
  for (const [name, start, tolerance] of [
    ['first', 'Classify', 0.05],
    ['second', 'As a', 0.05],
    ['third', 'Tidied', 0.2],
  ]) {
    const prompts = calls.map(({ prompt }) => prompt).filter((prompt) => prompt.startsWith(start));
    expect(Math.abs(of[name].tokens.prompt_tokens / countTokens(prompts.join('')) - 1)).toBeLessThan(tolerance);
  }
});

test('requests that are judged by their length come to what counting them would', async () => {
  const line = (number: number) => `${'这是一份关于交货的合同。'.repeat(1 + (number % 7))}${number},note`;
  const lines = Array.from({ length: 600 }, (_, number) => line(number));
  const project = await createProject({
    [ROWS_FILE]: csv(lines),
    [WORKFLOW]: 'actions: [{ name: only, prompt: "{{ source.text }}", json_mode: false }]',
  });
  const truth = lines.reduce((sum, each) => sum + 4 + countTokens(each.replace(',note', '')), 0);
  expect((await estimate(project)).total.tokens.prompt_tokens / truth).toBeCloseTo(1, 1);
});

test('output is guessed from the schema or max_tokens, and from stored answers once a model has given some', async () => {
  const project = await chainProject(3, () => ({ json: { topic: 'word '.repeat(400) } }));
  project.edit(WORKFLOW, 'name: third', 'name: third\n    max_tokens: 10');
  await project.run({ model: 'mock' });
  const untried = await estimate(project);
  expect(untried.of.first.output_guess.basis).toBe('schema');
  expect(untried.of.third.output_guess).toEqual({ tokens: 10, basis: 'max_tokens' });

  const { results } = await project.run({ limit: 1, select: ['first'] });
  const { of } = await estimate(project);
  expect(of.first.output_guess).toEqual({ tokens: results[0].tokens.completion_tokens, basis: 'stored answers' });
  expect(of.second.tokens.prompt_tokens).toBeGreaterThan(3 * 400);
});

test('a batch costs half, and what is in an open one is not to be paid again', async () => {
  const project = await chainProject(3);
  const [online, batch] = [await estimate(project), await estimate(project, { runMode: 'batch' })];
  const { prompt_tokens, completion_tokens } = online.total.tokens;
  expect(online.total.cost).toBeCloseTo((prompt_tokens * 0.15 + completion_tokens * 0.6) / 1e6, 12);
  expect(batch.total.cost).toBeCloseTo(online.total.cost / 2, 12);

  project.vendor.batches.holds = true;
  project.edit(WORKFLOW, 'actions:', 'budget: { usd: 1 }\nactions:');
  const paused = await project.run({ runMode: 'batch' });
  const { of, budget } = await estimate(project);
  expect(of.first).toMatchObject({ calls_in_batch: 3, calls_to_make: 0, cost: 0 });
  expect(of.second).toMatchObject({ calls_to_make: 3, calls_projected: 3 });
  expect(budget).toEqual({ usd: 1, used: paused.budget.used, fits: true });
});

test('an unknown price is unknown, and so is whether it fits a budget', async () => {
  const project = await chainProject(1);
  project.edit(WORKFLOW, 'actions:', 'budget: { usd: 1 }\nactions:');
  const { total, budget } = await estimate(project, { model: 'openai:unlisted-model' });
  expect([total.cost, budget.fits]).toEqual([null, null]);
});

test('it works during a run, and changes no file', async () => {
  const held = gate();
  const project = await chainProject(2, ({ prompt }) => (prompt.startsWith('Second') ? held.opened : undefined));
  await estimate(project);
  expect(readdirSync(project.path(IO))).toEqual(['staging']);

  const running = project.run();
  await vi.waitFor(() => expect(project.vendor.calls).toHaveLength(4), PATIENTLY);
  expect((await estimate(project)).total).toMatchObject({ calls_reused: 2, calls_to_make: 4 });
  held.open();
  await running;

  const files = () =>
    readdirSync(project.root, { recursive: true, withFileTypes: true })
      // SQLite makes these for any reader.
      .filter((entry) => entry.isFile() && !/-(shm|wal)$/.test(entry.name))
      .map(({ parentPath, name }) => [name, readFileSync(`${parentPath}/${name}`, 'base64')]);
  const before = files();
  expect((await estimate(project, { fresh: true })).total.calls_to_make).toBe(6);
  expect(files()).toEqual(before);
});

test('the command marks what is projected, and names the records that would fail', async () => {
  const project = await createProject({
    [ROWS_FILE]: csv(rows(2)),
    [`${STAGING}/more.jsonl`]: '{"text": "no note"}\n{broken\n{"other": 1}\n',
    [WORKFLOW]: `\n  budget: { tokens: 100 }${CHAIN.replace('Second:', 'Second: {{ source.note }}')}`,
  });
  const env = { OPENAI_API_KEY: undefined };
  const { status, stdout, calls } = await project.start(['estimate', '--run-mode', 'batch'], { env }).done;
  expect([status, calls]).toEqual([0, []]);
  expect(stdout).toMatch(/^first +0 +3 +\d+ +\d+ +<?\$\S+ +openai:gpt-4o-mini, batch$/m);
  expect(stdout).toMatch(/^second +0 +~2 +~\d+/m);
  expect(stdout).toMatch(/first, 1 record: .*more\.jsonl, line 2/);
  expect(stdout).toMatch(/first, 1 record: .*text.*more\.jsonl, line 3/);
  expect(stdout).toMatch(/second, 1 record: .*note.*more\.jsonl, line 1/);
  expect(stdout).toContain('Total: ~7 model calls to make');
  expect(stdout).toContain('does not fit');
});
