import { chmodSync } from 'node:fs';
import Database from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { compilePlan } from '../../src/run/compile.js';
import { findProject } from '../../src/workflow/project/project.js';
import { STAGING, WORKFLOW } from '../support/project.js';
import { ROWS, resultOf, withWorkflow } from '../support/workflow.js';

const tool = (name: string, more = '') => `{ name: ${name}, kind: tool, impl: ${name}, output_field: v${more} }`;
const script = (name: string, command: string, more = '') =>
  `{ name: ${name}, kind: script, command: ${command}, output_field: v${more} }`;
const workflowOf = (actions: string[]) => `actions:\n${actions.map((action) => `  - ${action}\n`).join('')}`;
const independent = (actions: string[]) =>
  workflowOf(actions.map((action) => action.replace(/ }$/, ', dependencies: [] }')));

const valuesOf = (project, run) =>
  Object.fromEntries(run.results.map(({ action_name: name }) => [name, project.contents(name)[0]?.v]));
const allAre = (project, run, value) =>
  expect(valuesOf(project, run)).toEqual(
    Object.fromEntries(run.results.map(({ action_name }) => [action_name, value])),
  );
const callsOf = (run) => run.results.reduce((sum, { calls_made }) => sum + calls_made, 0);
const statusOf = async (project) => JSON.parse((await project.command('status', '--json')).stdout);

async function planOf(project) {
  const opened = findProject(project.root, project.env);
  return compilePlan(opened, opened.workflows[0], {});
}

/** Every action gives "old", and after `change` is out of date and gives "new". */
async function follows(project, change: () => void) {
  const warnings = [];
  allAre(project, await project.run({ onWarnings: (found) => warnings.push(...found) }), 'old');
  expect(warnings).toEqual([]);
  change();
  expect((await statusOf(project)).actions.filter(({ out_of_date }) => !out_of_date)).toEqual([]);
  allAre(project, await project.run(), 'new');
}

test('imports are followed: through sys.path, and from Python, JavaScript and shell scripts', async () => {
  const libraries = (word: string) => ({
    'lib/deep.py': `WORD = "${word}"`,
    'lib/word.mjs': `export default "${word}";`,
    'lib/word.sh': `WORD=${word}`,
  });
  const project = await withWorkflow(
    independent([
      tool('inserted'),
      script('py', '[python3, lib/main.py]'),
      script('js', 'node bin/main.mjs'),
      script('sh', '[bin/main.sh]'),
    ]),
    {
      ...libraries('old'),
      'lib/helper.py': 'from deep import WORD',
      'lib/main.py': 'import helper\nprint(helper.WORD)',
      'tools/a.py': `
        import os, sys
        sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "lib"))
        import helper
        def inserted(data): return helper.WORD`,
      'bin/main.mjs': 'import word from "../lib/word.mjs"; console.log(word);',
      'bin/main.sh': '#!/bin/sh\n. "$(dirname "$0")/../lib/word.sh"\necho "$WORD"\n',
    },
  );
  chmodSync(project.path('bin/main.sh'), 0o755);
  await follows(project, () => project.write(libraries('new')));
});

test('variables and files that are read by name are followed, and nothing else is', async () => {
  const data = (word: string) => ({ '.env': `WORD=${word}\n`, 'data/word.txt': word });
  const project = await withWorkflow(
    independent([
      ...['js_env', 'js_file', 'py_env', 'py_file'].map((name) => tool(name)),
      script('line', 'echo $WORD'),
      script('named', `'cat "$FILE"'`, ', env: { FILE: data/word.txt }'),
    ]),
    {
      ...data('old'),
      'tools/a.ts': `
        import { appendFileSync, readFileSync } from 'node:fs';
        import { join } from 'node:path';
        export function js_env() { const { WORD } = process.env; return WORD; }
        export function js_file() {
          appendFileSync(join(import.meta.dirname, '..', 'calls.log'), 'x');
          return readFileSync(new URL('../data/word.txt', import.meta.url), 'utf8');
        }`,
      'tools/b.py': `
        import os
        from pathlib import Path
        DATA = Path(__file__).resolve().parent.parent / "data"
        def py_env(data): return os.environ.get("WORD")
        def py_file(data): return (DATA / "word.txt").read_text()
        def unused(data): return open(data["name"]).read() + os.environ["OTHER"]`,
    },
  );
  await follows(project, () => project.write(data('new')));
  project.env.OTHER = 'x';
  expect(callsOf(await project.run())).toBe(0);
});

test('a database is followed, also while its latest rows are only in its log', async () => {
  const query = `import sqlite3; print(sqlite3.connect('file:w.db?mode=ro', uri=True).execute('select w from t').fetchone()[0])`;
  const project = await withWorkflow(
    independent([script('inline', `[python3, -c, "${query}"]`), script('argument', '[python3, q.py, w.db]')]),
    { 'q.py': 'import sqlite3, sys\nprint(sqlite3.connect(sys.argv[1]).execute("select w from t").fetchone()[0])' },
  );
  const database = new Database(project.path('w.db'));
  onTestFinished(() => void database.close());
  database.exec("PRAGMA journal_mode = WAL; CREATE TABLE t (w); INSERT INTO t VALUES ('old')");
  await follows(project, () => database.exec("UPDATE t SET w = 'new'"));
});

test('the document that is opened by source.path is followed, though its text stays the same', async () => {
  const page = (word: string) => `<!--${word}--><p>Same</p>`;
  const project = await withWorkflow(
    independent([
      tool('js'),
      tool('py'),
      script('cut', `[cut, -c5-7, "${STAGING}/{{ source.path }}"]`),
      script('through_env', `'cut -c5-7 "${STAGING}/$P"'`, ', env: { P: "{{ source.path }}" }'),
    ]),
    {
      [ROWS]: undefined,
      [`${STAGING}/a.html`]: page('old'),
      'tools/a.js': `
        import fs from 'node:fs';
        export const js = ({ source }) => fs.readFileSync(\`\${import.meta.dirname}/../${STAGING}/\${source.path}\`, 'utf8').slice(4, 7);`,
      'tools/b.py': `def py(data): return open("${STAGING}/" + data["source"]["path"]).read()[4:7]`,
    },
  );
  await follows(project, () => project.write({ [`${STAGING}/a.html`]: page('new') }));
});

test('what cannot be followed is warned of by run and status, until it is settled', async () => {
  const project = await withWorkflow(workflowOf([tool('note')]), {
    [ROWS]: [{ path: 'a' }],
    'notes/a': 'A',
    'tools/a.py': 'def note(data): return open("notes/" + data["source"]["path"]).read()',
  });
  const warnings = [];
  await project.run({ onWarnings: (found) => warnings.push(...found) });
  const message = 'The tool "note" opens a file by a computed name, and a change there will not run "note" again.';
  expect(warnings).toMatchObject([{ message, hint: expect.stringMatching(/watch_files.*cache: false/) }]);
  expect((await project.command('status')).stdout).toContain(message);
  project.write({ [WORKFLOW]: workflowOf([tool('note', ', watch_files: []')]) });
  expect(await statusOf(project)).toMatchObject({ warnings: [], actions: [{ out_of_date: false }] });
});

test('each way out of sight is noticed, and plain code has nothing to follow', async () => {
  const plain = [
    tool('plain'),
    tool('piped'),
    script('echo', '[echo, "{{ source.title }}"]'),
    script('jq', `'tr a b | cat'`),
  ];
  const settled = [tool('server', ', cache: false').replace('name: server', 'name: settled')];
  const unseen = [
    ...['server', 'folder', 'child', 'anyVariable', 'counter'].map((name) => tool(name)),
    script('psql', 'psql -c "select 1"'),
    script('computed', '[cat, "{{ source.title }}"]'),
    script('insert', `'sqlite3 a.db "insert into t values (1)"'`),
  ];
  const project = await withWorkflow(independent([...plain, ...settled, ...unseen]), {
    'tools/a.js': `
      import { readdirSync } from 'node:fs';
      export const plain = ({ source }) => source.path ?? process.env.HOME;
      export const server = () => fetch('http://127.0.0.1:1');
      export const folder = () => readdirSync('.');
      export const anyVariable = ({ source }) => process.env[source.title];`,
    'tools/b.py': `
      import json, subprocess, sys
      def piped(data): return json.load(sys.stdin)
      def child(data): return subprocess.run(["date"])
      def counter(data): open("n", "w").write(open("n").read() + "x")`,
  });
  const { actions } = await planOf(project);
  expect(actions.filter(({ used }) => used.digest !== undefined || used.opensInput)).toEqual([]);
  expect(actions.flatMap(({ name, used }) => used.unfollowed.map(({ does }) => `${name} ${does}`))).toEqual([
    'server reaches a server',
    'folder looks through a folder',
    'child starts another program',
    'anyVariable reads a variable by a computed name',
    'counter reads and writes n',
    'psql reaches a server',
    'computed opens a file by a computed name',
    'insert reads and writes a database',
  ]);
});

/** The first action edits a file, so that the edit falls after the start of the run and before the second action. */
async function editedDuringRun(file: string, second: string, files: object) {
  const project = await withWorkflow(workflowOf([tool('edit'), second.replace(/ }$/, ', dependencies: edit }')]), {
    ...files,
    'tools/edit.js': `
      import fs from 'node:fs';
      const file = import.meta.dirname + '/../' + '${file}'.trim();
      export const edit = () => fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('old', 'new')) ?? 1;`,
  });
  const during = await project.run();
  project.edit(file, 'new', 'old');
  return { project, during };
}

test.each(['say.sh', 'word.sh'])('an edit to %s under a run fails the record and leaves no result', async (file) => {
  const files = { 'say.sh': '. ./word.sh; echo old $WORD', 'word.sh': 'WORD=old' };
  const { project, during } = await editedDuringRun(file, script('say', 'sh say.sh'), files);
  expect(JSON.stringify(during.failures)).toContain(`${file} changed during the run`);
  await project.run();
  expect(project.contents('say')).toEqual([{ v: 'old old' }]);
});

test('a result from a watched file that changed under the run is reported, and is not kept', async () => {
  const files = { 'notes/a': 'old', 'tools/a.py': 'def say(data): return open("notes/" + "a".strip()).read()' };
  const { project, during } = await editedDuringRun('notes/a', tool('say', ', watch_files: notes'), files);
  expect(during.warnings).toMatchObject([{ message: expect.stringContaining('notes/a changed during the run') }]);
  expect((await statusOf(project)).actions[1].reason).toBe('a file changed while it ran');
  await project.run();
  expect(project.contents('say')).toEqual([{ v: 'old' }]);
  expect((await statusOf(project)).actions[1].reason).toBe(null);
});

test('a file that is edited and restored within one call is noticed', async () => {
  const line = `'f=$(echo word); echo new > $f; cat word; echo old > $f'`;
  const project = await withWorkflow(workflowOf([script('say', line)]), { word: 'old\n' });
  expect((await project.run()).warnings).toHaveLength(1);
  expect(resultOf(await project.run(), 'say').calls_made).toBe(1);
});

test('a Python helper that is edited under a run, and imported late, runs as it was hashed', async () => {
  const { project } = await editedDuringRun('lib/late.py', tool('say'), {
    'lib/late.py': 'WORD = "old"',
    'tools/a.py': `
      import os, sys
      sys.path.append(os.path.dirname(__file__) + "/../lib")
      def say(data):
          import late
          return late.WORD`,
  });
  expect(project.contents('say')).toEqual([{ v: 'old' }]);
});

test('a dispatch_task tool runs again after a change to a file that it reads', async () => {
  const project = await withWorkflow(
    `actions: [{ name: ask, prompt: "Say dispatch_task('word')", schema: { a: string } }]`,
    {
      word: 'old',
      'tools/a.js': `import fs from 'fs'; export const word = () => fs.readFileSync(import.meta.dirname + '/../word', 'utf8');`,
    },
  );
  await project.run();
  project.write({ word: 'new' });
  expect((await project.run()).calls).toMatchObject([{ prompt: expect.stringContaining('Say new') }]);
});
