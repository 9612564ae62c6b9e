import { describe, expect, test } from 'vitest';
import { open, place, text, version } from '../document/support.js';

const files = {
  'prompt_store/shared/general.md': text`
    # Notes outside a block are for people.

    {prompt Summary}
    {{ load_prompt("general.Rules") }}
    Sum up {{ source.title }} for {{ audience }} in {{ workflow_name }}.
    {end_prompt}

    {prompt Rules}
    Quote {{ seed.style }}: {% raw %}{{ like this }}{% endraw %}
    {end_prompt}

    {prompt Round_1}First{end_prompt}
    {prompt Round_2}Round \${i} of {{ version.length }} after {{ draft_\${i-1}.text }}{end_prompt}
    {prompt Items}{% from 'm.j2' import mark %}{% for x in source.items %}{{ load_prompt('general.Item') }}{% endfor %}{end_prompt}
    {prompt Item}{{ mark(x) }}{end_prompt}
    {prompt Tools}
    Like dispatch_task('examples')
    {end_prompt}
    {prompt Tone}project{end_prompt}
  `,
  'own_prompts/general.md': '{prompt Tone}own{end_prompt}',
  'own_prompts/flow.md': Buffer.from('\ufeff{prompt Main}\r\nOne\r\nTwo\r\n{end_prompt}\r\n', 'utf16le'),
  'prompt_store/faulty.md': text`
    {prompt Open}
    {prompt Twice}a{end_prompt}
    {prompt Twice}b{end_prompt}
    {prompt Ping}{{ load_prompt('faulty.Pong') }}{end_prompt}
    {prompt Pong}{{ load_prompt('faulty.Ping') }}{end_prompt}
    {prompt Slip}
      {{ source.title | uper }}
    {end_prompt}
    {prompt Sound}sound{end_prompt}
  `,
  'prompt_store/a/same.md': '{prompt One}a{end_prompt}',
  'prompt_store/b/same.md': '{prompt One}b{end_prompt}',
  'templates/m.j2': '{% macro mark(x) %}<{{ x }}>{% endmacro %}',
};
const record = {
  source: { title: 'Tides', items: [1, 2], short: true },
  seed: { style: 'APA' },
  draft_1: { text: 'x' },
};

function openWith(prompt) {
  return open(`actions:\n  - prompt: ${prompt}\n`, { files, variables: { audience: '{{ pupils }}' } });
}

describe('a stored prompt', () => {
  test.each([
    ['$general.Summary', 'Quote APA: {{ like this }}\nSum up Tides for {{ pupils }} in flow.'],
    ['$general.Tone', 'own'],
    ['$workflow.Main', 'One\nTwo'],
    ['$flow.Main', 'One\nTwo'],
    ['$b/same.One', 'b'],
    ['$faulty.Sound', 'sound'],
    ['$general.Items', '<1><2>'],
    ['$general.Tools', 'Like ["one","two"]'],
    ['$general.Round_${i}', 'Round 2 of 3 after x'],
    ['"$general.Round_{{ i - 1 }}"', 'First'],
    [
      "{{ load_prompt('general.Round_' ~ (i - 1)) }}, then {{ load_prompt('flow.Main') | upper }}",
      'First, then ONE\nTWO',
    ],
    ['{% if source.short %}$general.Tone{% else %}$general.Summary{% endif %}', 'own'],
    ['See $general.Tone', 'See $general.Tone'],
    ['$5.00', '$5.00'],
  ])('%s', (prompt, expected) => {
    expect(openWith(prompt).render(record, undefined, version(2))).toBe(expected);
  });

  test('names its fields in its own file', () => {
    const { references } = openWith('$general.Summary').template();
    expect(references.map(({ location }) => place(location))).toEqual([
      'general.md:9 «seed.style»',
      'general.md:5 «source.title»',
    ]);
  });

  test('has another signature when a block that it loads changes', () => {
    const signature = (rules) => {
      const store = `{prompt A}{{ load_prompt('p.B') }}{end_prompt}{prompt B}${rules}{end_prompt}`;
      return open('actions:\n  - prompt: $p.A', { files: { 'prompt_store/p.md': store } }).template().signature;
    };
    expect(signature('one')).toBe(signature('one'));
    expect(signature('one')).not.toBe(signature('two'));
  });

  test.each([
    ['$genral.Summary', /^flow.yml:2 «\$genral.Summary» .*no file "genral.md". Did you mean "general"/],
    ['$general.Sumary', /^flow.yml:2 «\$general.Sumary» .*no prompt "Sumary". Did you mean "Summary"/],
    ["{{ load_prompt('general') }}", /^flow.yml:2 .*Write it as "file.Name"/],
    ['$same.One', /^flow.yml:2 .*more than one file/],
    ['$faulty.Open', /^faulty.md:1 «{prompt Open}» .*never closed/],
    ['$faulty.Twice', /^faulty.md:3 «{prompt Twice}» .*defined twice/],
    ['$faulty.Ping', /^faulty.md:5 .*"faulty.Ping" includes itself/],
    ['$faulty.Slip', /^faulty.md:7 «uper» .*Did you mean "upper"/],
  ])('is refused: %s', (prompt, expected) => {
    const { template, problems } = openWith(prompt);
    expect(template()).toBeUndefined();
    expect(problems()).toEqual([expect.stringMatching(expected)]);
  });
});
