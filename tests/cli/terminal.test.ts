import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test, vi } from 'vitest';
import { chainProject, gate, PATIENTLY } from '../support/chain.js';
import { needs } from '../support/needs.js';
import { COMMAND } from '../support/project.js';

/** Runs the command in a terminal of its own, which stays open afterwards. */
function inTerminal(project, args: string, env = {}) {
  const tmux = (...words: string[]) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', project.path('tmux'), ...words], {
      env: { ...project.env, ...env },
      encoding: 'utf8',
    });
  tmux(
    'new-session',
    '-d',
    '-x',
    '100',
    '-y',
    '30',
    '-c',
    project.root,
    `"${process.execPath}" "${COMMAND}" ${args}; echo "exit $?"; sleep 60`,
  );
  onTestFinished(() => void tmux('kill-server'));
  return {
    screen: (...flags: string[]) => tmux('capture-pane', '-p', ...flags),
    type: (...keys: string[]) => tmux('send-keys', ...keys),
  };
}

test('a terminal shows a live bar for each action, which gives way to the summary', async (context) => {
  needs(context, 'tmux', '-V');
  const hold = gate();
  const slowly = () => new Promise((resolve) => setTimeout(resolve, 60));
  const project = await chainProject(40, ({ prompt }) => (prompt === 'First: text 40' ? hold.opened : slowly()));
  const terminal = inTerminal(project, 'run --concurrency 4');

  const bar = /^\S third +━+─+ +\d+% +\d+ done +[\d.]+\/s +\S+ tok +<?\$[\d.]+ +\d+s left$/m;
  await vi.waitFor(() => expect(terminal.screen()).toMatch(bar), { ...PATIENTLY, interval: 100 });
  expect(terminal.screen('-e')).toContain('\x1b[36m');
  hold.open();
  await vi.waitFor(() => expect(terminal.screen()).toContain('exit 0'), { ...PATIENTLY, interval: 100 });
  expect(terminal.screen()).toMatch(/started.*\n.*WORKFLOW complete.*\n\naction +in +out/);
});

test('NO_COLOR is honoured, and clean asks first', async (context) => {
  needs(context, 'tmux', '-V');
  const project = await chainProject(1);
  await project.run();
  const terminal = inTerminal(project, `preview; "${process.execPath}" "${COMMAND}" clean --cache`, { NO_COLOR: '1' });
  await vi.waitFor(
    () => expect(terminal.screen()).toContain('This deletes 3 model answers, for good. Go on? [y/N]'),
    PATIENTLY,
  );
  expect(terminal.screen('-e')).not.toContain('\x1b');
  terminal.type('Enter');
  await vi.waitFor(() => expect(terminal.screen()).toContain('Nothing was removed.'), PATIENTLY);
  expect(project.records('third')).toHaveLength(1);
});
