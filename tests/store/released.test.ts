// Each folder under released/ is a project as a release left it. It is never written anew: if this test fails, users
// would lose their records or pay again.

import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { IO } from '../support/project.js';
import { RELEASED, releasedProject } from './rig.js';

test.each(readdirSync(RELEASED))('the store of format %s opens whole, and its answers still hit', async (format) => {
  const project = await releasedProject(format);
  const expected = project.json('records.json');
  const stored = () => Object.fromEntries(Object.keys(expected).map((action) => [action, project.records(action)]));

  expect(stored()).toEqual(expected);
  expect((await project.command('preview', '-a', 'check')).stdout).toContain('As the reviewer corrected it');
  expect(project.query('PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);

  // After `clean`, no file can be skipped, so every fingerprint is looked up.
  for (const prepare of [() => {}, () => project.command('clean')]) {
    await prepare();
    const { status, calls, results, sinks } = await project.run();
    expect({ status, calls, made: results.filter(({ calls_made }) => calls_made > 0) }).toEqual({
      status: 'completed',
      calls: [],
      made: [],
    });
    expect(sinks).toMatchObject([{ delivered: 0 }]);
    expect(stored()).toEqual(expected);
    expect(project.json(`${IO}/target/check/all.json`)).toEqual(expected.check);
  }
});
