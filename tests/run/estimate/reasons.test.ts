import { expect, test } from 'vitest';
import { CHAIN, chainProject, csv, ROWS_FILE, refusing, rows } from '../../support/chain.js';
import { WORKFLOW } from '../../support/project.js';
import { estimate } from './rig.js';

const FOLLOWS = "an earlier action's result will change";

async function reasons(project, options = {}) {
  return (await estimate(project, options)).actions.map((action) => action.reasons);
}

test('each call has the reason that tells it from the stored one', async () => {
  const project = await chainProject(3);
  expect(await reasons(project)).toEqual(new Array(3).fill({ 'new input': 3 }));
  await project.run();
  const after = (before: string, now: string) => {
    project.write({ [WORKFLOW]: CHAIN.replace(before, now) });
    return reasons(project);
  };
  const inSecond = (reason: string) => [{}, { [reason]: 3 }, { [FOLLOWS]: 3 }];
  const withSetting = (setting: string) => after('name: second', `name: second\n      ${setting}`);

  expect(await after('Second:', 'Again:')).toEqual(inSecond('prompt changed'));
  expect(await after('{{ first.topic }}', '{{ first.topic }} {{ source.note }} it')).toEqual(
    inSecond('prompt changed'),
  );
  expect(await after('angle: string', 'angle: string, more: string')).toEqual(inSecond('schema or parameters changed'));
  expect(await withSetting('temperature: 0.3')).toEqual(inSecond('schema or parameters changed'));
  expect(await withSetting('model_name: gpt-4o')).toEqual(inSecond('model changed'));
  expect(await withSetting('cache: false')).toEqual(inSecond('cache: false'));
  expect(await withSetting('max_tokens: 2')).toEqual(inSecond('no longer valid'));

  project.write({ [WORKFLOW]: CHAIN });
  expect(await reasons(project, { fresh: ['second'] })).toEqual(inSecond('--fresh'));
  project.write({ [ROWS_FILE]: csv(['new,note', ...rows(2), 'edited,note 3', 'last,note']) });
  expect((await reasons(project))[0]).toEqual({ 'new input': 2, 'input changed': 1 });

  project.write({ [ROWS_FILE]: csv(rows(3)) });
  project.edit(WORKFLOW, 'First:', 'Now:');
  await project.run({ select: ['first'] });
  expect(await reasons(project)).toEqual(inSecond('input changed'));
});

test('a record that failed is asked again, with what it held back', async () => {
  const project = await chainProject(3, refusing('text 2'));
  await project.run();
  expect(await reasons(project)).toEqual([{ 'failed before': 1 }, { [FOLLOWS]: 1 }, { [FOLLOWS]: 1 }]);
});
