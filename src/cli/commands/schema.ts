import { stringifyJson } from '../../base/json.js';
import { describeAction } from '../../outputs/inspect/describe.js';
import type { FieldDescription } from '../../outputs/inspect/types.js';
import { EXIT } from '../exit.js';
import type { CompileFlags } from '../flags.js';
import { openPlan } from '../open-plan.js';
import type { Terminal } from '../terminal/streams.js';

export async function schema(terminal: Terminal, flags: CompileFlags): Promise<number> {
  const { out } = terminal;
  const plan = await openPlan(terminal, flags);
  const actions = plan.actions.map(describeAction);
  if (flags.json) {
    out.json(
      actions.map(({ name, kind, input_fields, output_fields, passthrough_fields, schema }) => ({
        name,
        kind,
        input_fields,
        output_fields,
        passthrough_fields,
        schema,
      })),
    );
    return EXIT.complete;
  }
  for (const { name, kind, dependencies, input_fields, output_fields, passthrough_fields } of actions) {
    out.line(out.style('bold', name), ` (${kind})`);
    out.line(out.style('dim', '  in   '), input_fields.join(', ') || `the records of ${dependencies.join(', ')}`);
    const lines = [
      ...(output_fields?.map(describeField) ?? ['not known before a run: it has no schema']),
      ...passthrough_fields.map(describeField),
    ];
    for (const [index, line] of lines.entries()) out.line(out.style('dim', index === 0 ? '  out  ' : '       '), line);
    out.line();
  }
  return EXIT.complete;
}

function describeField({ name, type: general, options, required, from }: FieldDescription): string {
  const type = options?.map((option) => stringifyJson(option)).join(' | ') ?? general;
  return from === undefined ? `${name}: ${type}${required ? '' : ', optional'}` : `${name}: a copy of ${from}`;
}
