import { readFileSync } from 'node:fs';
import { deepFreeze } from './support.js';

const person = (name, age, team, city, more = {}) => ({ name, age, team, home: { city }, ...more });
const node = (name, ...children) => ({ name, children });

export const context = deepFreeze({
  doc: {
    title: 'Notes on the Engine',
    author: { name: 'Ada', born: 1815 },
    editor: null,
    tags: ['maths', 'history', 'looms'],
    'page count': 66,
  },
  count: 3,
  price: 19.95,
  big: 9007199254740993n,
  field: 'title',
  empty: [],
  numbers: [3, 1, 4, 1, 5, 9, 2],
  words: ['banana', 'Date', 'fig', 'apple', 'date'],
  grid: [
    [1, 2],
    [3, 4],
  ],
  scores: { b: 2, C: 1, a: 3 },
  people: [
    person('Zoe', 41, 'red', 'Oslo', { nick: 'Z' }),
    person('Ian', 29, 'blue', 'Lima'),
    person('Uma', 35, 'red', 'Kyiv'),
    person('Eli', 29, 'blue', 'Oslo'),
  ],
  text: 'The quick survey of seven rivers ended before the first snow fell.',
  lines: 'first line\n\n  second\nthird\n',
  messy: '  padded \t text\n',
  accents: 'café🙂 naïve!',
  html: '<p class="a">Fish &amp; <b>chips</b></p>\n<!-- <i> -->  here',
  tree: node('root', node('left', node('leaf')), node('right')),
});

export const files = {
  'parts.j2': [
    '{% set limit = 5 %}',
    '{% macro quote(text) %}"{{ text }}"{% endmacro %}',
    '{% macro wrap() %}({{ quote(caller()) }}){% endmacro %}',
    "{% macro show_extra() %}{{ extra | default('no extra') }}{% endmacro %}",
  ].join('\n'),
  'person.j2': '{% set inside = 1 %}{{ p.name }} ({{ p.age }})\n',
  'page.j2': '# {% block title %}Untitled{% endblock %}\n{% block body %}Nothing{% endblock %}\n({{ self.title() }})',
  'section.j2': "{% extends 'page.j2' %}{% block body %}{{ super() }}<{% block inner %}{% endblock %}>{% endblock %}",
};

export const templates = readFileSync(new URL('everyday.txt', import.meta.url), 'utf8')
  .split('\n')
  .filter((line) => line !== '' && !line.startsWith('# '))
  .map((line) => line.replaceAll('⏎', '\n'));
