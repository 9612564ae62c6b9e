import { closeSync, openSync, renameSync, writeSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { PATIENTLY, said } from '../../support/chain.js';
import { createProject, STAGING, WORKFLOW } from '../../support/project.js';
import { startReceiver } from '../../support/receiver.js';
import { AFTER, approve, reviewedChain, sent } from '../../support/reviewed-chain.js';

const ON_SIGNAL = 'triggers: [{ type: file_watch, paths: [signals], debounce_seconds: 0, process_existing: true }]';
const LEFT = 'is left for a later run';

const prompts = ({ vendor }) => vendor.calls.map(({ messages }) => messages.at(-1).content).sort();
const eventually = (check) => vi.waitFor(check, PATIENTLY);

function saying(triggers: string, files = {}) {
  const workflow = `${triggers}\nactions: [{ name: say, prompt: "Say {{ source.content }}" }]`;
  return createProject({ [WORKFLOW]: workflow, [`${STAGING}/slow.txt`]: '', ...files });
}

test('a daemon with only a webhook comes back for a file that was being written, also after kill -9', async () => {
  const project = await saying('triggers: [{ type: webhook, port: 0 }]', { [`${STAGING}/copy.txt.part`]: 'copy' });
  const slow = openSync(project.path(`${STAGING}/slow.txt`), 'w');
  writeSync(slow, 'slow');
  const daemon = project.start(['daemon']);
  await said(daemon, '/webhook\n');
  await fetch(/http:\S+/.exec(daemon.output.stderr)[0], { method: 'POST', body: '{"content":"posted"}' });
  await said(daemon, LEFT);
  closeSync(slow);
  await said(daemon, 'WORKFLOW complete', 2);
  await eventually(() => expect(project.json('agent_workflow/main/agent_io/.daemon.json').left_out).toHaveLength(1));
  expect(prompts(project)).toEqual(['Say posted', 'Say slow']);

  daemon.child.kill('SIGKILL');
  await daemon.done;
  renameSync(project.path(`${STAGING}/copy.txt.part`), project.path(`${STAGING}/copy.txt`));
  project.start(['daemon']);
  await eventually(() => expect(prompts(project)).toEqual(['Say copy', 'Say posted', 'Say slow']));
});

test('a daemon that watches other paths comes back for the only file of its input', async () => {
  const project = await saying(ON_SIGNAL, { 'signals/go': '' });
  const slow = openSync(project.path(`${STAGING}/slow.txt`), 'w');
  writeSync(slow, 'slow');
  await said(project.start(['daemon']), LEFT);
  closeSync(slow);
  await eventually(() => expect(prompts(project)).toEqual(['Say slow']));
});

test('a daemon comes back for a file that changed under a run which did not end well', async () => {
  const project = await saying(ON_SIGNAL, { 'signals/go': '', [`${STAGING}/slow.txt`]: 'old' });
  project.vendor.respond = () => {
    project.vendor.respond = () => undefined;
    project.write({ [`${STAGING}/slow.txt`]: 'new' });
    return { status: 400 };
  };
  project.start(['daemon']);
  await eventually(() => expect(prompts(project)).toEqual(['Say new', 'Say old']));
});

test('an undecided review holds up no approved record, no sink downstream and no cache: false action', async () => {
  const receiver = await startReceiver();
  const project = await reviewedChain(ON_SIGNAL);
  project.edit(AFTER, 'actions:', `sinks: [{ type: webhook, url: '${receiver.url}', retry: false }]\nactions:`);
  project.edit(
    WORKFLOW,
    'actions:',
    'actions:\n  - { name: poll, cache: false, prompt: Poll, guard: source.text == "a" }',
  );
  project.edit(WORKFLOW, 'name: say,', 'name: say, dependencies: [],');
  project.edit(AFTER, 'workflow: main', 'workflow: main, action: check');
  project.write({ 'signals/go': '' });
  const polls = () => prompts(project).filter((prompt) => prompt.startsWith('Poll')).length;
  const daemon = project.start(['daemon', '-w', 'main', '--downstream']);
  await approve(project, 'a');
  await eventually(() => expect(receiver.requests).toHaveLength(1));
  expect([sent(project), polls()]).toEqual([['Send a'], 1]);
  project.write({ 'signals/again': '' });
  await said(daemon, '1 record to review', 2);
  expect([sent(project), polls()]).toEqual([['Send a'], 2]);

  receiver.down();
  await approve(project, 'b');
  await said(daemon, 'Not delivered');
  await receiver.up();
  await eventually(() => expect(receiver.requests).toHaveLength(2));
});

test('a daemon comes back for the records that waited in a workflow which it does not run', async () => {
  const project = await reviewedChain('', ON_SIGNAL);
  await project.run();
  project.write({ 'signals/go': '' });
  await said(project.start(['daemon', '-w', 'after']), 'WORKFLOW paused');
  await approve(project, 'a');
  await project.run();
  await eventually(() => expect(sent(project)).toEqual(['Send a']));
});

test('a daemon takes up a paused workflow downstream when it starts, and when its budget is raised', async () => {
  const project = await reviewedChain("triggers: [{ type: cron, schedule: '0 0 1 1 *' }]", 'budget: { tokens: 1 }');
  project.edit(WORKFLOW, '  - { name: check, kind: hitl, dependencies: say }', '');
  expect((await project.run({ downstream: true })).status).toBe('paused');
  await said(project.start(['daemon', '-w', 'main', '--downstream']), 'The budget is spent');
  project.edit(AFTER, 'tokens: 1', 'tokens: 100000');
  await eventually(() => expect(sent(project)).toEqual(['Send a', 'Send b']));
});
