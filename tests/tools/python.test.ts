import { readdirSync } from 'node:fs';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { needs } from '../support/needs.js';
import { hashOf, isRunning, project, writeFiles } from './project.js';

const IMPORTS = `from agent_actions import FileUDFResult, reprompt_validation, udf_tool
from agent_actions.config.types import Granularity
`;

/** A file whose tool `run` has this body, starting on line 5. */
function tool(body) {
  return `${IMPORTS}@udf_tool\ndef run(d):\n${body.replace(/^/gm, '    ')}\n`;
}

test('without python3, only a workflow that uses a Python tool is stopped', async () => {
  const files = { 'tools/a.py': tool('return clean(d)'), 'tools/b.ts': 'export const clean = () => 1;' };
  const { resolve, problems } = project(files, { env: { PATH: '/nowhere' } });
  expect(await resolve('clean')).toBeDefined();
  expect(problems()).toEqual([]);
  expect(await resolve('run')).toBeUndefined();
  expect(problems()).toEqual([expect.stringMatching(/^tools\/a.py:1 Python tools need python3, which is not on/)]);
});

describe('Python tools', () => {
  beforeEach((context) => needs(context, 'python3', '--version'));

  test('are found in every form of the decorator, without being imported', async () => {
    const { catalog, resolve, problems } = project({
      'tools/a.py': `${IMPORTS}import agent_actions
from agent_actions import udf_tool as tool
raise SystemExit("imported")
@udf_tool
def bare(d):
    """Does one
    thing.

    At length."""
@agent_actions.udf_tool(granularity=Granularity.FILE, input_type=dict)
def grouped(d): pass
@tool()
async def aliased(d): pass
@reprompt_validation("Try again")
def check(d): pass
def plain(d): pass
def twin(d): pass
assigned = udf_tool(plain)
`,
      'tools/b.ts': 'export const twin = () => 1; export const BARE = () => 1;',
    });
    expect(await resolve('plain')).toMatchObject({ language: 'python' });
    expect(await resolve('twin')).toMatchObject({ language: 'javascript' });
    expect(await resolve('bare')).toBeUndefined();
    expect(problems()).toEqual([expect.stringContaining('tools/a.py:7 and tools/b.ts:1')]);
    const listed = (await catalog.list()).filter((found) => found.language === 'python');
    expect(listed.map((found) => [found.name, found.granularity ?? found.description])).toEqual([
      ['aliased', undefined],
      ['assigned', undefined],
      ['bare', 'Does one thing.'],
      ['check', undefined],
      ['grouped', 'file'],
    ]);
  });

  test('have syntax errors and missing packages reported at their lines', async () => {
    const { resolve, load, problems } = project({
      'tools/a.py': 'def broken(d):\n    return (1 +* 2)\n',
      'tools/b.py': 'import _helper\ndef needy(d): pass\n',
      'tools/_helper.py': '\n\ndef (:\n',
      'tools/c.py': '\nimport no_such_package\ndef lacking(d): pass\n',
    });
    expect([await resolve('broken'), await resolve('needy')]).toEqual([undefined, undefined]);
    await load('lacking');
    expect(problems()).toEqual([
      expect.stringMatching(/^tools\/a.py:2 Syntax error/),
      expect.stringMatching(/^tools\/_helper.py:3 Syntax error/),
      expect.stringMatching(/^tools\/c.py:2 .*No module named 'no_such_package'.*Install/),
    ]);
  });

  test('import their neighbours in every way, as they were when the run began, and leave no litter', async () => {
    const { call, resolve, root } = project({
      'tools/one/__init__.py': 'raise RuntimeError("package imported")',
      'tools/one/statistics.py': `import statistics, helpers
from . import helpers as relative
from ..shared.words import WORD
from shared.words import WORD as AGAIN
from tools.shared import words
from agent_actions.config.schema import Granularity
from agent_actions.utils.udf_management.registry import FileUDFResult
def first(d): return [helpers.NAME, relative.NAME, WORD, AGAIN, words.WORD, statistics.mean([1, 3])]`,
      'tools/one/helpers.py': 'NAME = "one"',
      'tools/two/b.py': '\uFEFFimport helpers\r\ndef second(d): return helpers.NAME\r\n',
      'tools/two/helpers.py': 'NAME = "two"',
      'tools/shared/words.py': 'WORD = "é"',
    });
    await resolve('first');
    writeFiles(root, { 'tools/one/helpers.py': 'NAME = "edited"' });
    expect(await call('first')).toEqual(['one', 'one', 'é', 'é', 'é', 2]);
    expect(await call('second')).toBe('two');
    expect(readdirSync(root, { recursive: true }).join()).not.toContain('__pycache__');
  });

  test('have a hash that follows their imports, and not their place or comments', async () => {
    const files = {
      'tools/a.py': tool('import _b\nreturn 1'),
      'tools/_b.py': 'from lib import c',
      'lib/c.py': 'X = 0',
    };
    const changes = [{}, { 'lib/c.py': '# A note\nX  =  0\n', 'tools/d.py': 'Y = 1' }, { 'lib/c.py': 'X = False' }];
    const [before, noted, changed] = await Promise.all(changes.map((change) => hashOf({ ...files, ...change }, 'run')));
    expect(noted).toBe(before);
    expect(changed).not.toBe(before);
  });

  test('read their input by namespace and by bare name', async () => {
    const { call } = project({
      'tools/a.py': tool(`import copy, json
d["rubric"]["marks"].append(2)
views = [d, d.copy(), dict(d), {**d}, copy.deepcopy(d), json.loads(json.dumps(d)), d.get("content", d)]
return {
    "views": [[v["source"]["label"], v["label"], v.get("id"), "id" in v] for v in views if isinstance(v, dict)],
    "seed": [d["seed"]["rubric"], d.copy().get("rubric"), "rubric" in d],
    "absent": [d.get("nope"), d.get("nope", 1), "nope" in d, "content" in d, d.get("content"), d["skipped"]],
}`),
    });
    const id = 12345678901234567890n;
    const record = { source: { id, label: 'far' }, skipped: null, classify: { label: 'near', source: 'a field' } };
    const seed = { rubric: { marks: [1] } };
    for (const _ of [1, 2]) {
      expect(await call('run', record, { seed })).toEqual({
        views: Array(7).fill(['far', 'near', id, true]),
        seed: [{ marks: [1, 2] }, { marks: [1, 2] }, true],
        absent: [null, 1, false, false, null, null],
      });
    }
  });

  test('get both the envelope and the field when a document has `content`', async () => {
    const { call, group } = project({
      'tools/a.py': tool(`d = d[0] if isinstance(d, list) else d
envelopes = [d.get("content", d), d.get("content", {}), d["content"], d.get("content") or d]
texts = [d["content"], d.get("content", ""), d.get("content", d)["content"], d["source"]["content"]]
return {"labels": [[e["a"]["label"], e.get("label")] for e in envelopes], "texts": [[t, t.upper()[:2]] for t in texts]}`),
    });
    const record = { source: { content: 'text' }, a: { label: 'x' } };
    const data = { labels: Array(4).fill(['x', 'x']), texts: Array(4).fill(['text', 'TE']) };
    expect(await call('run', record)).toEqual(data);
    expect(await group('run', [record])).toEqual({ isList: false, items: [{ kind: 'new', data }] });
  });

  test('keep, copy and merge the records of a group', async () => {
    const { group } = project({
      'tools/a.py': `${IMPORTS}
def pick(records):
    records.reverse()
    records[0]["rank"] = records[0]["content"]["source"]["n"]
    return [records[0], records[1].copy()]
def merged(records):
    return FileUDFResult(outputs=[{"source_index": [0, 1], "data": {"a": 1}}, {"source_index": None, "data": {"b": 1}}])
def mapped(records):
    return FileUDFResult(outputs=[{"a": 1}, records[0]], source_mapping={0: 1, 1: 0}, input_count=2)
def nothing(records): pass
`,
    });
    const records = [{ source: { n: 1 } }, { source: { n: 2 } }];
    expect((await group('pick', records, { seed: { s: 1 } })).items).toEqual([
      { kind: 'kept', member: 1, data: { source: { n: 2 }, rank: 2 } },
      { kind: 'new', members: [0], data: { source: { n: 1 }, n: 1 } },
    ]);
    expect((await group('merged', records)).items).toEqual([
      { kind: 'new', members: [0, 1], data: { a: 1 } },
      { kind: 'new', data: { b: 1 } },
    ]);
    expect((await group('mapped', records)).items).toEqual([
      { kind: 'new', members: [1], data: { a: 1 } },
      { kind: 'kept', member: 0, data: records[0] },
    ]);
    expect((await group('nothing', records)).items).toEqual([]);
  });

  test('validate an answer', async () => {
    const { validate } = project({
      'tools/a.py': `${IMPORTS}@reprompt_validation("Give a title.")
def check(answer): return answer["verdict"]
async def plain(answer): return False
`,
    });
    expect(await validate('check', { verdict: true })).toBeUndefined();
    expect(await validate('check', { verdict: false })).toBe('Give a title.');
    expect(await validate('check', { verdict: 'Too long.' })).toBe('Too long.');
    expect(await validate('plain', {})).toBe('The answer did not pass the check "plain".');
    await expect(validate('check', {})).rejects.toThrow("KeyError: 'verdict' (tools/a.py:4)");
  });

  test('may print in any way, and run in the project with its environment', async () => {
    const { call, logs, root } = project(
      {
        'tools/a.py': tool(`import ctypes, datetime, os, subprocess, sys
print('{"result": "é"}')
ctypes.CDLL(None).puts(b"from C")
subprocess.run(["echo", "from a child"])
print("x" * 500000, end="")
return [os.getcwd(), os.environ["GIVEN"], sys.stdin.read(), datetime.date(2020, 1, 2)]`),
      },
      { env: { ...process.env, GIVEN: 'given' } },
    );
    expect(await call('run')).toEqual([root, 'given', '', '2020-01-02']);
    expect(logs).toEqual(['{"result": "é"}', 'from C', 'from a child', 'x'.repeat(500000)]);
  });

  test('fail only their own record, however they fail', async () => {
    const { call } = project({
      'tools/a.py': tool('import os, re, sys, _b\nreturn eval(d["code"])'),
      'tools/_b.py': 'def fail():\n    raise ValueError("bad")',
    });
    const failures = {
      '_b.fail()': 'ValueError: bad (tools/_b.py:2, from tools/a.py:6)',
      'sys.exit(2)': 'SystemExit: 2 (tools/a.py:6)',
      'os._exit(0)': 'did not return: its process exited with status 0',
      '[print("last words", file=sys.stderr), os.kill(os.getpid(), 9)]': /SIGKILL[\s\S]*last words/,
      '{"a": [float("nan")]}': 'returned nan at a[0], which JSON cannot hold',
      '{"a": {1}}': 'returned a value of type set at a,',
    };
    for (const [code, expected] of Object.entries(failures)) {
      const [failed, fine] = [code, '1 + 1'].map((text) => call('run', { source: { code: text } }));
      await expect(failed).rejects.toThrow(expected);
      expect(await fine).toBe(2);
    }
    const hung = call('run', { source: { code: 're.match("(a*)*b", "a" * 99)' } }, { timeoutSeconds: 0.3 });
    await expect(hung).rejects.toThrow('timed out after 0.3 s');
    expect(await call('run', { source: { code: '3' } })).toBe(3);
  });

  test('stay in one process, which closing ends along with its children', async () => {
    const { call, host } = project({
      'tools/a.py': tool('import os, subprocess\nreturn [os.getpid(), subprocess.Popen(["sleep", "600"]).pid]'),
    });
    const [first, second] = [await call('run'), await call('run')];
    expect(second[0]).toBe(first[0]);
    await host.close();
    await vi.waitFor(() => expect([...first, ...second].filter(isRunning)).toEqual([]), 10_000);
  });
});
