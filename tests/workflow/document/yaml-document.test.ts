import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { Diagnostics } from '../../../src/base/diagnostic.js';
import { stringifyJson } from '../../../src/base/json.js';
import { readYamlDocument } from '../../../src/workflow/document/index.js';
import { folderWith, place, reported, text, writeFiles } from './support.js';

function read(content, root = folderWith({})) {
  writeFiles(root, { 'a.yml': content });
  const diagnostics = new Diagnostics();
  const document = readYamlDocument(join(root, 'a.yml'), diagnostics);
  return { ...document, problems: reported(diagnostics) };
}

describe('values', () => {
  test('keep their digits, and read as a Python project means them', () => {
    const { value } = read(
      'id: 12345678901234567890\nflags: [yes, no, True, ~]\nmost: 10_000\nday: 2030-01-02\n1.0: a\n',
    );
    expect(value).toEqual({
      id: 12345678901234567890n,
      flags: ['yes', 'no', true, null],
      most: 10000,
      day: '2030-01-02',
      '1.0': 'a',
    });
  });

  test('are not templates', () => {
    expect(read('prompt: "Hi {{ source.name }} {% if %}"').value).toEqual({ prompt: 'Hi {{ source.name }} {% if %}' });
  });

  test('an empty file is null', () => {
    expect(read('# nothing\n')).toMatchObject({ value: null, problems: [] });
  });

  test('a key named __proto__ is a key', () => {
    expect(Object.entries(read('__proto__: {a: 1}').value)).toEqual([['__proto__', { a: 1 }]]);
  });

  test('a repeated key is a warning, and the last wins', () => {
    const { value, problems, locate } = read('a: 1\nb: 2\na: 3\n');
    expect(value).toEqual({ a: 3, b: 2 });
    expect(problems).toEqual([expect.stringMatching(/^a.yml:3 «a» warning: The key "a" is repeated.* line 1/)]);
    expect(place(locate(['a']))).toBe('a.yml:3 «3»');
  });

  test('own keys win over merged ones, and an earlier merge over a later one', () => {
    const { value, locate, problems } = read(text`
      one: &one {a: 1, b: 1}
      two: &two {b: 2, c: 2, d: 2}
      both:
        d: 3
        <<: [*one, *two]
    `);
    expect([value.both, problems]).toEqual([{ a: 1, b: 1, c: 2, d: 3 }, []]);
    expect(['b', 'c', 'd'].map((key) => locate(['both', key]).line)).toEqual([1, 2, 4]);
  });

  test.each([
    ['a byte-order mark and CRLF', (content) => `\ufeff${content.replaceAll('\n', '\r\n')}`],
    ['UTF-16', (content) => Buffer.from(`\ufeff${content}`, 'utf16le')],
  ])('a file with %s reads the same', (_name, save) => {
    const { value, locate } = read(save('name: café\ntext: |\n  one\n  two\n'));
    expect(value).toEqual({ name: 'café', text: 'one\ntwo\n' });
    expect(locate(['name'], 'key')).toMatchObject({ line: 1, column: 1, length: 4 });
  });

  test('any JSON reads as itself, written as JSON or as YAML', () => {
    const root = folderWith({});
    const property = fc.property(fc.jsonValue({ maxDepth: 3 }), (generated) => {
      const value = JSON.parse(JSON.stringify(generated));
      for (const content of [
        JSON.stringify(value, null, '\t'),
        stringify(value, { defaultStringType: 'QUOTE_DOUBLE' }),
      ]) {
        expect(JSON.parse(stringifyJson(read(content, root).value))).toEqual(value);
      }
    });
    fc.assert(property, { seed: 7, numRuns: 60 });
  });
});

describe('places', () => {
  const content = text`
    actions:
      - name: a
        empty:
        plain: score > 3
          and label == 1
        double: "label == \"x\"\nand score"
        single: 'label == ''x'' and score'
        block: >-
          label
          and score
  `;

  test('of keys and values, or else of the nearest thing around them', () => {
    const { locate } = read(content);
    expect(place(locate(['actions', 0, 'name']))).toBe('a.yml:2 «a»');
    expect(place(locate(['actions', 0, 'name'], 'key'))).toBe('a.yml:2 «name»');
    expect(place(locate(['actions', 0, 'empty']))).toBe('a.yml:3 «empty»');
    expect(place(locate(['actions', 0, 'absent', 'deeper']))).toBe('a.yml:2 «name: a»');
    expect(place(locate(['actions', 5]))).toBe('a.yml:1 «actions»');
  });

  test.each([
    ['plain', 'label', 5],
    ['double', 'score', 6],
    ['single', 'score', 7],
    ['block', 'score', 10],
  ])('inside a %s string', (key, word, line) => {
    const { value, locateWithin } = read(content);
    const offset = value.actions[0][key].indexOf(word);
    expect(place(locateWithin(['actions', 0, key], offset, word.length))).toBe(`a.yml:${line} «${word}»`);
  });
});

describe('mistakes', () => {
  const doubling = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1} [*k${n}, *k${n}]`).join('\n');

  test.each([
    ['a:\n\tb: 1\n', /^a.yml:2 «\t».*tab.*Indent with spaces/],
    ['a:\n  intent: Note: be brief\n  b: 1\n', /^a.yml:2 «Note: be brief».*colon.*quotes/],
    ['a:\n  b: 1\n   c: 2\n', /^a.yml:3 «c: 2».*indented further/],
    ['a:\n    b: 1\n  c: 2\n', /^a.yml:3 «c: 2».*not in line/],
    ['a:\n  - name: x\n    b: 1\n - name: y\n', /^a.yml:4 «- name: y».*list item/],
    ['a:\n  - name: x\n    b: 1\n    - name: y\n', /^a.yml:4 «- name: y».*list item/],
    ['a:\n  - name: x\n  b: 1\n', /^a.yml:3 «b: 1».*not in line/],
    ['a: 1\nb:2\nc: 3\n', /^a.yml:2 «b:2».*space after the colon/],
    ['a: |\n  one\ntwo\nb: 1\n', /^a.yml:3 «two».*indent it further/],
    ['a: "open\nb: 1\n', /^a.yml:1 «"open».*quote is never closed/],
    ['a: [one, two\nb: 1\n', /^a.yml:1 «\[one, two».*bracket is never closed/],
    ['a: "x" == label\n', /^a.yml:1 «== label».*whole value in quotes/],
    ['a: "C:\\data"\n', /^a.yml:1 «\\d».*Double the backslash/],
    ['a: !done\n', /^a.yml:1 «!done».*quotes/],
    ['a: @team\n', /^a.yml:1 «@».*quotes/],
    ['a: {{ name }}\n', /^a.yml:1 «{ name }».*quotes/],
    ['a: *.txt\n', /^a.yml:1 «\*.txt» There is no anchor.*quotes/],
    ['a: &a [*a]\n', /inside its own anchor/],
    ['a:\n  <<: 3\n', /^a.yml:2 «<<» Only maps/],
    ['a: .inf\n', /not a number that JSON can hold/],
    ['a: 1\n---\nb: 2\n', /^a.yml:2 «---».*second document/],
    [`k0: &k0 x\n${doubling}\n`, /more than 1,000 aliases/],
  ])('%j', (content, expected) => {
    const { value, problems } = read(content);
    expect(problems).toEqual([expect.stringMatching(expected)]);
    expect(value).toBeUndefined();
  });

  test('a thousand aliases are allowed', () => {
    expect(read(`a: &a x\nb: [${'*a,'.repeat(1000)}]`).value.b).toHaveLength(1000);
  });

  test('a file that cannot be read', () => {
    const diagnostics = new Diagnostics();
    expect(readYamlDocument(join(folderWith({}), 'absent.yml'), diagnostics).value).toBeUndefined();
    expect(reported(diagnostics)).toEqual([expect.stringContaining('absent.yml cannot be read')]);
  });
});
