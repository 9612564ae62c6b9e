import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { setHiddenField } from '../../../../src/base/json.js';
import * as everyday from './everyday.js';
import { expression } from './generated.js';
import { compile, failure, outcome, partings, render, scopeOf } from './support.js';

describe('where records differ from what Jinja2 is given', () => {
  test.each([
    ['[{{ skipped.label }}{{ skipped.a.b[0] }}{{ skipped.text[:5] }}{{ skipped.text.upper() }}]', '[]'],
    ['{{ skipped.a.b is none }} {{ skipped.a is defined }} {{ "x" in skipped.tags }}', 'true true false'],
    ['{% for x in skipped.tags %}x{% else %}none{% endfor %}{% for k, v in skipped.items() %}x{% endfor %}', 'none'],
    [
      "{{ skipped.tags | join(',') }}{{ skipped.tags | length }}{{ skipped.text | truncate(9) }}{{ skipped.tags | first }}",
      '0',
    ],
    ['{{ order.items }} {{ order.keys }} {{ order.items() | length }} {{ order.values is defined }}', '[1] k 2 false'],
    ["{% if missing | lower == 'true' %}on{% else %}off{% endif %} {{ 'a' if missing | trim else 'b' }}", 'off b'],
    ["{{ order.items | select('even') | length }} {{ order.items | map('string') }}", '0 ["1"]'],
    [
      '{{ order.constructor is defined }} {{ order.__proto__ is defined }} {{ "toString" in order }}',
      'false false false',
    ],
  ])('%s', (template, expected) => {
    expect(render(template, { skipped: null, order: { items: [1], keys: 'k' } })).toBe(expected);
  });

  test('a hidden field can be named, but is not printed, counted or looped over', () => {
    const step = { label: 'a' };
    setHiddenField(step, 'inherited', 'b');
    const template =
      "{{ step.inherited }} {{ step.get('inherited') }} {{ step }} {{ step | length }} {{ step | list }}";
    expect(render(template, { step })).toBe('b b {"label":"a"} 1 ["label"]');
  });

  test("an action's _meta is there even where the action is null", () => {
    const record = { step: null, 'step._meta': { status: 'failed' }, source: { _meta: 'own' } };
    expect(render("{{ step._meta.status }} {% set s = step %}{{ s['_meta'] }} {{ source._meta }}", record)).toBe(
      'failed {"status":"failed"} own',
    );
  });

  test.each([
    'source.tags.append(1)',
    'source.update(a=1)',
    '(source.tags | default([])).sort()',
    "('x' | int(source.tags)).pop()",
    '([source.tags] | first).reverse()',
    "source.copy().tags.extend('a')",
  ])('a record is never changed: %s', (change) => {
    const source = { tags: [2, 1] };
    expect(failure(() => render(`{% do ${change} %}`, { source })).message).toMatch(/may only change/);
    expect(source).toEqual({ tags: [2, 1] });
  });
});

describe('errors', () => {
  const record = { source: { title: 'T', author: { name: 'A' }, tags: ['x'], count: '3' } };

  test.each([
    ['{{ source.titel }}', '"source.titel" is undefined.', 'Did you mean "title"?'],
    [
      '{{ source.autor.name.first }}',
      '"source.autor.name.first" is undefined, because "source.autor" is.',
      'Did you mean "author"?',
    ],
    ['{% set who = source.author %}{{ who.nam | upper }}', '"source.author.nam" is undefined.', 'Did you mean "name"?'],
    ['{{ sorce }}', '"sorce" is undefined.', 'Did you mean "source"?'],
    ['{{ source.tags[3] }}', '"source.tags[3]" is undefined.', 'Its length is only 1.'],
    ['{{ source.tags.length }}', '"source.tags.length" is undefined.', 'Write "| length".'],
    ['{% for x in source.tgs %}{% endfor %}', '"source.tgs" is undefined.', 'Did you mean "tags"?'],
    ['{{ source.count > 2 }}', 'Cannot compare a text with a number.', expect.stringContaining('"| int"')],
    [
      '{% for k, v in source %}{% endfor %}',
      'Expected 2 values to unpack but got 5.',
      expect.stringContaining('.items()'),
    ],
    ["{{ [source] | map(attribute='titel') | join }}", '"titel" is undefined for an item.', 'Did you mean "title"?'],
  ])('per record: %s', (template, message, hint) => {
    const compiled = compile(template);
    expect(failure(() => compiled.render(scopeOf(record)))).toMatchObject({ message, hint, line: 1 });
  });

  test('have a line and a column', () => {
    expect(failure(() => render('a\n  b {{ source.titel }}', record))).toMatchObject({
      line: 2,
      column: 8,
      length: 12,
    });
  });

  test.each([
    ['{{ source.tags | random }}', /"random" is not supported/],
    ['{% for x in source.tags recursive %}{% endfor %}', /Recursive loops are not supported/],
    ['{% for x in source.tags %}{% break %}{% endfor %}', /Unknown tag "break"/],
    ['{% autoescape true %}{% endautoescape %}', /Unknown tag "autoescape"/],
    ["{{ source.tags | select('nosuch') }}", /Unknown test "nosuch"/],
    ["{{ source.tags | map('nosuch') }}", /Unknown filter "nosuch"/],
    ['{{ source.title | truncate(size=3) }}', /no parameter "size"/],
    ["{{ '{!r}'.format('a') }}", /not supported/],
    ['{{ lipsum() }}', /"lipsum" is undefined/],
    ['{{ a && b }}', /The character & cannot stand in a tag/],
    ['{{ range(10 ** 9) }}', /at most a million/],
  ])('before any record: %s', (template, message) => {
    expect(failure(() => compile(template))).toMatchObject({ message: expect.stringMatching(message), line: 1 });
  });

  test('a macro that a record drives too deep is an error and no crash', () => {
    const template = '{% macro down(n) %}{% if n %}{{ down(n) }}{% endif %}{% endmacro %}{{ down(depth) }}';
    expect(failure(() => render(template, { depth: 1 })).message).toMatch(/too large/);
  });

  test('any text is a template or a placed error', () => {
    const parts = [
      '{{',
      '}}',
      '{%',
      '%}',
      '{#',
      '#}',
      '-',
      ' ',
      '\n',
      'if',
      'endif',
      'for x in',
      'set',
      'raw',
      'endraw',
      'macro',
      'count',
      '.',
      '|',
      '(',
      ')',
      '[',
      ']',
      '{',
      '}',
      ',',
      ':',
      '=',
      "'",
      '1',
      'is',
      'not',
      'with',
      '$',
      '\\',
      '\u2003',
    ];
    const mutated = fc
      .tuple(fc.constantFrom(...everyday.templates), fc.nat(), fc.nat(4), fc.constantFrom('', ...parts))
      .map(([text, at, cut, part]) => text.slice(0, at % text.length) + part + text.slice((at % text.length) + cut));
    const scrambled = fc.array(fc.constantFrom(...parts), { maxLength: 12 }).map((chosen) => chosen.join(''));
    const property = fc.property(fc.oneof(mutated, scrambled), (template) => {
      const { output, error } = outcome(() => render(template, everyday.context, { files: everyday.files }));
      expect(output ?? error).toBeTypeOf('string');
    });
    fc.assert(property, { seed: Number(process.env.SEED ?? 3), numRuns: Number(process.env.RUNS ?? 1000) });
  });
});

describe('references', () => {
  const marks = { value: '', iterated: '*', optional: '?' };

  test.each([
    ["{{ a.b }} {{ a['c d'][0].e }} {{ a._meta.status }}", 'a.b, a.c d.[].e, a._meta.status'],
    ['{% for r in records %}{{ r.a.b }}{{ loop.index }}{% endfor %}', 'records*, records.[].a.b'],
    [
      '{% for r in a.rows %}{% for c in r.cells if c.ok %}{{ c }}{% endfor %}{% endfor %}',
      'a.rows*, a.rows.[].cells*, a.rows.[].cells.[].ok, a.rows.[].cells.[]',
    ],
    ['{% if a.x %}{{ b.y }}{% elif c.z %}{% else %}{{ d.w if e else f }}{% endif %}', 'a.x, b.y, c.z, e, d.w, f'],
    ["{{ a.x | default(b.y) }} {{ a.z is defined }} {{ a.get('k').m }}", 'a.x?, b.y, a.z?, a.k.m?'],
    ['{% if a.x is defined %}{{ a.x.y }}{% endif %}{{ a.z }}', 'a.x?, a.x.y?, a.z'],
    ['{{ a.x.upper() }} {{ a.y | length }} {{ a.keys() | join }}', 'a.x, a.y*, a*'],
    ['{% for k, v in a.items() %}{{ k }}{{ v.n }}{% endfor %}', 'a*, a.[].n'],
    ['{{ a[b.key].x }}', 'b.key, a*'],
    ['{% set p = a.person %}{{ p.name }}{% set q = b.all | first %}{{ q.id }}', 'a.person.name, b.all*, b.all.[].id'],
    ['{% if a.x %}{% set p = b %}{% else %}{% set p = c %}{% endif %}{{ p.id }}', 'a.x, b.id, c.id'],
    ["{% if a.x %}{% set tone = 'loud' %}{% endif %}{{ tone | default('') }}", 'a.x'],
    ['{% macro m(p) %}{{ p.name }}{{ seed.s }}{% endmacro %}{{ m(a.person) | upper }}', 'a.person.name, seed.s'],
    [
      "{{ a.l | selectattr('ok') | sort(attribute='n') | map(attribute='p.q') | join }}",
      'a.l*, a.l.[].ok, a.l.[].n, a.l.[].p.q',
    ],
    [
      "{% for g in a.l | groupby('k') %}{% for m in g.list[:2] %}{{ m.v }}{% endfor %}{% endfor %}",
      'a.l*, a.l.[].k, a.l.[].v',
    ],
    ["{% for f in ['x', 'y'] %}{{ a[f] }}{% endfor %}{{ range(b.n) | list }}", 'a.x, a.y, b.n'],
    [
      '{% macro m(n) %}{{ seed.s }}{% for c in n.all %}{{ m(c) }}{% endfor %}{% endmacro %}{{ m(a) }}',
      'seed.s, a.all*, a.all.[]',
    ],
  ])('%s', (template, expected) => {
    const found = compile(template).references.map(({ path, use }) => path.join('.') + marks[use]);
    expect([...new Set(found)].join(', ')).toBe(expected);
  });

  test('hold every name that a rendering looks up', () => {
    for (const written of everyday.templates) {
      outcome(() => {
        const template = compile(written, { files: everyday.files });
        const listed = template.references.map(({ path }) => path[0]);
        const lookup = (name) => {
          // A name that only a branch sets is looked up without being taken for the record's.
          if (!written.includes(`{% set ${name} `)) expect(listed, written).toContain(name);
          return everyday.context[name];
        };
        return template.render({ lookup });
      });
    }
  });
});

describe('text and signature', () => {
  test('the text has the known values filled in', () => {
    const template = '{% macro m(x) %}<{{ x | truncate(most) }}>{% endmacro %}{{ stage }}: {{ m(source.text) }}';
    expect(compile(template, { known: { stage: 2, most: 9 } }).text).toBe('2: <{{ source.text | truncate(9) }}>');
  });

  test('the text of an expression means the same as the expression', () => {
    const { known, record } = partings(everyday.context)[2];
    const property = fc.property(expression, (written) => {
      const { output } = outcome(() => render(`{{ ${written} }}`, record, { known }));
      fc.pre(output !== undefined);
      const { text } = compile(`{{ ${written} }}`, { known });
      fc.pre(text.startsWith('{{ '));
      expect(render(text, record), text).toBe(output);
    });
    fc.assert(property, { seed: Number(process.env.SEED ?? 9), numRuns: Number(process.env.RUNS ?? 300) });
  });

  test('the signature changes with whatever could change the output', () => {
    const signatures = [
      compile('{{ a }}'),
      compile("{{ '{{ a }}' }}"),
      compile('{{ a }} '),
      compile('{{ a[k] }}', { known: { k: 1 } }),
      compile('{{ a[k] }}', { known: { k: '1' } }),
      compile('{{ k[a] }}', { known: { k: { x: 1 } } }),
      compile('{{ k[a] }}', { known: { k: { x: 2 } } }),
      compile("{% include 'f' %}", { files: { f: '{{ b }}' } }),
      compile("{% include 'f' %}", { files: { f: '{{ c }}' } }),
      compile(
        '{% macro m(v) %}{% for x in b %}{{ v }}{% endfor %}{% endmacro %}{% for x in a %}{{ m(x) }}{% endfor %}',
      ),
      compile(
        '{% macro m(v) %}{% for x in b %}{{ x }}{% endfor %}{% endmacro %}{% for x in a %}{{ m(x) }}{% endfor %}',
      ),
    ].map(({ signature }) => signature);
    expect(new Set(signatures).size).toBe(signatures.length);
  });

  test('the signature ignores comments, spacing in tags and values that are not used', () => {
    expect(compile('{# note #}{{a|upper}}', { known: { now: 1 } }).signature).toBe(
      compile('{{ a | upper }}').signature,
    );
  });
});
