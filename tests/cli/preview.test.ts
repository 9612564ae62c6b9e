import { execSync } from 'node:child_process';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { chainProject, refusing } from '../support/chain.js';
import { COMMAND, createProject, STAGING, WORKFLOW } from '../support/project.js';

const COPY = {
  [WORKFLOW]: 'actions: [{ name: copy, kind: tool, impl: copy }]',
  'tools/copy.js': 'export const copy = ({ source }) => source;',
};

async function copied(files) {
  const project = await createProject({ ...COPY, ...files });
  await project.run();
  return project;
}

test('lists the actions, and with --stats what the store holds', async () => {
  const project = await chainProject(3, refusing('text 2'));
  await project.run();
  expect((await project.command('preview', '-w', 'main')).stdout).toBe(
    [
      'action  kind  status                   in  out  failed  unprocessed',
      'first   llm   completed_with_failures   3    3       1            0',
      'second  llm   completed_with_failures   3    3       0            1',
      'third   llm   completed_with_failures   3    3       0            1',
      '',
    ].join('\n'),
  );
  expect((await project.command('preview', '-w', 'main', '--stats')).stdout).toContain(
    '9 records from 1 file; 6 model answers stored.',
  );

  const failed = await project.command('preview', '-a', 'first', '--failed');
  expect(failed.stdout).toMatch(/^id +from +note\n[0-9a-f]{8} +rows.csv, line 3 +failed: .*400.*\n$/);
  expect(JSON.parse((await project.command('preview', '-w', 'main', '-a', 'third', '-f', 'json')).stdout)).toEqual(
    project.records('third'),
  );
  expect((await project.command('preview', '-a', 'main')).stderr).toContain('-w names the workflow');

  project.write({ [WORKFLOW]: 'actions: [{% broken' });
  expect((await project.command('preview', '-a', 'first')).status).toBe(0);
});

test('says when the records are not those of a finished run', async () => {
  const project = await chainProject(1);
  await project.run();
  project.edit(WORKFLOW, 'First:', 'Start:');
  await project.run({ select: ['first'] });
  expect((await project.command('preview', '-a', 'third')).stderr).toContain('records may be missing or out of date');
});

test('pages and filters across files', async () => {
  const numbers = (from, count) => Array.from({ length: count }, (_, index) => ({ n: from + index }));
  const project = await copied({ [`${STAGING}/a.json`]: numbers(0, 450), [`${STAGING}/b.json`]: numbers(450, 50) });
  const shown = async (...flags) => {
    const { stdout } = await project.command('preview', '-a', 'copy', '-f', 'raw', ...flags);
    return stdout.split('\n').flatMap((line) => (line ? JSON.parse(line).n : []));
  };
  expect(await shown()).toEqual(numbers(0, 500).map(({ n }) => n));
  expect(await shown('-n', '3', '--offset', '448')).toEqual([448, 449, 450]);
  expect(await shown('--offset', '498')).toEqual([498, 499]);
  expect(await shown('--where', 'n > 300 and source.n IN [7, 301, 460, 470]', '--offset', '1', '-n', '1')).toEqual([
    460,
  ]);

  const table = await project.command('preview', '-a', 'copy', '--offset', '20');
  expect(table.stdout.trim().split('\n')).toHaveLength(11);
  expect(table.stderr).toContain('Records 21 to 30 of 500. Next: --offset 30.');
  const slip = await project.command('preview', '-a', 'copy', '--where', 'm == 3', '--json');
  expect([JSON.parse(slip.stdout), slip.stderr]).toEqual([[], 'No record has a field "m".\n']);
  expect(await project.command('preview', '-a', 'copy', '--where', 'n ==')).toMatchObject({ status: 2, stdout: '' });
});

test.each([40, 80, 200])('the table fits %i columns, and says what it left out', async (width) => {
  const record = {
    wide: '漢字😀'.repeat(40),
    long: 'word '.repeat(100),
    list: [1, { a: 2 }],
    more: 'x'.repeat(30),
    last: 'y'.repeat(30),
  };
  const project = await copied({ [`${STAGING}/a.json`]: [record] });
  const { stdout, stderr } = await project.start(['preview', '-a', 'copy'], { env: { COLUMNS: String(width) } }).done;
  const lines = stdout.trimEnd().split('\n');
  expect(lines).toHaveLength(2);
  for (const line of lines) expect(stringWidth(line)).toBeLessThanOrEqual(width);
  for (const field of Object.keys(record)) expect(lines[0] + (/No room for .*/.exec(stderr) ?? '')).toContain(field);
});

test('control characters in data never reach the terminal, and JSON keeps its meaning', async () => {
  const nasty = 'red\x1b[31m bell\x07 csi\x9b2J back\rwards\u202e';
  const project = await createProject({
    ...COPY,
    'tools/copy.js':
      'export function copy({ source }) { console.log(source.text); if (source.fails) throw new Error(source.text); return source; }',
    [`${STAGING}/a\x1b[2J.json`]: [
      { text: nasty, [nasty]: 1 },
      { text: nasty, fails: true },
    ],
  });
  const run = await project.agac('run');
  const id = project.records('copy')[0].target_id;
  const views = [['-f', 'json'], ['-f', 'raw'], []].map((flags) => ['preview', '-a', 'copy', ...flags]);
  const outputs = [run, ...(await Promise.all([...views, ['lineage', id]].map((args) => project.agac(...args))))];
  for (const { stdout, stderr } of outputs) {
    expect(stdout + stderr).toContain('bell');
    expect(stdout + stderr).not.toMatch(/(?!\n)\p{Cc}|\u202e/u);
  }
  expect(JSON.parse(outputs[1].stdout)[0].content.text).toBe(nasty);
});

test('a closed pipe ends preview quietly, and does not stop a run', async () => {
  const project = await copied({ [`${STAGING}/a.json`]: Array.from({ length: 2000 }, (_, n) => ({ n })) });
  const shell = (line) =>
    execSync(`set -o pipefail; ${line}`, { cwd: project.root, env: project.env, shell: 'bash', encoding: 'utf8' });
  const agac = `"${process.execPath}" "${COMMAND}"`;
  expect(shell(`${agac} preview -a copy -f json 2>errors.txt | head -n 1`)).toBe('[\n');
  expect(project.read('errors.txt')).toBe('');
  shell(`${agac} run --fresh 2>&1 | true`);
  expect(project.query('SELECT status FROM runs')).toEqual([{ status: 'completed' }, { status: 'completed' }]);
});
