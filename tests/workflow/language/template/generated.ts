import fc from 'fast-check';

// Template source over the context of everyday.ts.

/** Fills each `<kind>` in one of `shapes` with source of that kind. */
function grammar(rules: Record<string, { leaves: string[]; shapes: string[] }>, maxDepth: number) {
  const memo = new Map();
  const ofKind = (kind, depth) => {
    const key = `${kind} ${depth}`;
    if (!memo.has(key)) {
      const { leaves, shapes } = rules[kind];
      const filled = (shape) =>
        fc
          .tuple(
            ...shape
              .split(/<([a-z]+)>/)
              .map((part, index) => (index % 2 ? ofKind(part, depth - 1) : fc.constant(part))),
          )
          .map((parts) => parts.join(''));
      const leaf = fc.constantFrom(...leaves);
      const branch = depth > 0 && shapes.length > 0 ? fc.oneof(...shapes.map(filled)) : leaf;
      memo.set(
        key,
        fc.oneof({ arbitrary: leaf, weight: 1 }, { arbitrary: branch, weight: depth === maxDepth ? 50 : 3 }),
      );
    }
    return memo.get(key);
  };
  return (kind) => ofKind(kind, maxDepth);
}

const list = (text) => text.split(/\s*;\s*/).filter(Boolean);

// Parentheses are often left out, so that both parsers have to decide what binds first.
const expressions = grammar(
  {
    any: {
      leaves: list('none; missing; doc; empty; grid'),
      shapes: list('<number>; <text>; <items>; <truth>; <number>; <text>'),
    },
    index: { leaves: list('0; 1; 2; 3; -1; -2; 7; count'), shapes: [] },
    width: { leaves: list('3; 5; 8; 12; 20'), shapes: [] },
    number: {
      leaves: list('0; 1; 2; 7; 10; 0.5; 2.5; 1.25; count; price; doc.author.born; scores.b; true'),
      shapes: list(`<number> + <number>; <number> - <number>; <number> * <number>; <number> / 4; <number> // <number>;
        <number> % <number>; (<number>) ** 2; -<number>; (<number>); (<number>) | round(1); <number> | round; <number> | int;
        <number> | abs; (<text>) | length; (<items>) | length; (<text>) | wordcount; (<text>) | int(9); (<text>).find(<text>);
        (<text>).count(<text>); numbers[<index>:] | sum; [<number>, <number>] | max; (<number> if <truth> else <number>);
        (<number> or <number>); (<number> and <number>)`),
    },
    text: {
      leaves: list(`''; 'e'; ' '; 'a-b c'; '12'; 'Ünï'; field; text; lines; messy; accents; html; doc.title`),
      shapes: list(`<text> ~ <any>; <text> + <text>; (<text>) * <index>; (<text>)[<index>:]; (<text>)[:<index>];
        (<text>)[<index>:<index>:-1]; (<text>)[<index>]; <text> | upper; (<text>) | title; (<text>) | capitalize; (<text>) | trim;
        (<text>) | reverse; (<text>) | replace(<text>, 'x', <index>); (<text>) | indent(2, <truth>); (<text>) | center(<width>);
        (<text>) | truncate(<width>, <truth>); (<text>) | wordwrap(<width>); (<text>) | striptags; (<text>).title();
        (<text>).strip(<text>); (<text>).zfill(<width>); (<items>) | join(<text>); (<any>) | tojson; (<any>) | string;
        '%.2f' % (<number>); '%5d' % (<number>); '%g' % (<number>); '{:>9,.1f}'.format(<number>); '{:^9}'.format(<text>);
        <text> if <truth> else <text>; (<any>) | default(<text>, <truth>) | string`),
    },
    items: {
      leaves: list(`[]; [2, 1]; ['b', 'A']; numbers; words; doc.tags; empty`),
      shapes:
        list(`<items> + <items>; [<any>, <any>]; (<items>)[<index>:<index>]; (<items>)[::<index>]; (<items>) | sort;
        (<items>) | sort(<truth>); words | unique | list; (<items>) | reverse | list; (<items>) | select | list;
        numbers | reject('lt', <number>) | list; (<items>) | map('string') | list; (<items>) | batch(2) | list;
        (<items>) | slice(3, 0) | list; (<text>).split(); (<text>).split(<text>, <index>); (<text>).rsplit(none, <index>);
        (<text>).splitlines(); (<text>) | list; range(<index>, <index>) | list`),
    },
    truth: {
      leaves: list('true; false; missing is defined; count is odd'),
      shapes: list(`<number> == <number>; <number> != <number>; <number> <= <number> <= <number>; <text> >= <text>;
        <any> == <any>; (<text>) in <text>; <any> in <items>; <number> not in <items>; not <any>; not <truth> and <truth>;
        <truth> or <truth> and <truth>; (<any>) is string; (<any>) is not none; (<any>) is number; (<text>).startswith(<text>)`),
    },
  },
  3,
);

export const expression = expressions('any');

const blocks = grammar(
  {
    name: { leaves: list('a; b; c'), shapes: [] },
    value: {
      leaves: list('a; b; c; 1; 2; count; scores.b; ns.n; seen | length; numbers[0]'),
      shapes: list('<value> + <value>; (<value> if <test> else <value>); twice(<value>) | length'),
    },
    test: {
      leaves: list('true; false; empty; count; price'),
      shapes: list('<value> > <value>; (<value>) is odd; <value> in seen'),
    },
    items: { leaves: list('[1, 2]; []; empty; grid[0]; grid[1]; range(count)'), shapes: list('[<value>, <value>]') },
    body: {
      leaves: list('.; {{ a }}; {{ b }}; {{ c }}; {{ ns.n }}; {{ seen }}'),
      shapes: list(`<body><body>; <body> <body>; <body>,<body><body>; {{ <value> }}; {% set <name> = <value> %};
        {% set <name> = <value> %}<body>; {% set ns.n = <value> %}; {% do seen.append(<value>) %};
        {% if <test> %}<body>{% endif %}; {% if <test> %}<body>{% elif <test> %}<body>{% else %}<body>{% endif %};
        {% for <name> in <items> %}<body>{{ loop.index }}{% endfor %};
        {% for <name> in <items> if <name> > 1 %}<body>{% else %}<body>{% endfor %};
        {% with <name> = <value> %}<body>{% endwith %}; {% filter upper %}x<body>{% endfilter %}; {{ twice(<value>) }};
        {% call(<name>) each(<items>) %}{{ a }}{{ b }}{% endcall %}`),
    },
  },
  4,
);

const PRELUDE = [
  '{% set a, b, c = 1, count, 5 %}{% set ns = namespace(n=0) %}{% set seen = [] %}',
  '{% macro twice(a) %}{% for b in grid[0] %}{{ a + b }}{% endfor %}{% endmacro %}',
  '{% macro each(items) %}{% for b in items %}{{ caller(b) }}{% endfor %}{% endmacro %}',
].join('');

export const statements = fc
  .tuple(blocks('body'), blocks('body'))
  .map((parts) => `${PRELUDE}${parts.join('')}={{ a }},{{ b }},{{ c }},{{ ns.n }},{{ seen }}`);
