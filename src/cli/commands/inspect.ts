import { kindNamed } from '../../actions/kinds.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import { mapStrings } from '../../base/texts.js';
import { describeAction, describeContext, describeSettings } from '../../outputs/inspect/describe.js';
import type { ActionDescription } from '../../outputs/inspect/types.js';
import { actionsNamed } from '../../run/selection.js';
import { asksModels } from '../../workflow/kinds.js';
import type { Action } from '../../workflow/plan.js';
import { EXIT } from '../exit.js';
import type { CompileFlags } from '../flags.js';
import { openPlan } from '../open-plan.js';
import type { Stream, Terminal } from '../terminal/streams.js';
import { type Column, printTable } from '../terminal/table.js';

export async function inspectGraph(terminal: Terminal, flags: CompileFlags & { format?: string }): Promise<number> {
  const { out } = terminal;
  const plan = await openPlan(terminal, flags);
  const actions = plan.actions.map(describeAction);
  if (flags.json) {
    out.json({
      workflow: plan.workflow.name,
      description: plan.about.description ?? null,
      actions: actions.map(linksOf),
    });
  } else if (flags.format === 'mermaid') {
    out.line(mermaidOf(actions));
  } else {
    out.line(out.style('bold', plan.workflow.name), plan.about.description ? `: ${plan.about.description.trim()}` : '');
    for (const { name, kind, runs, granularity, dependencies, reads, guard } of actions) {
      const notes = [`${kind} ${runs}`, ...(granularity === 'record' ? [] : [`group: ${granularity}`])];
      out.line('\n', out.style('bold', name), out.style('dim', `  ${notes.join(', ')}`));
      out.line(`  <- ${dependencies.join(', ')}`, reads.length > 0 ? `  (also reads ${reads.join(', ')})` : '');
      if (guard) out.line(`  if ${guard.condition}, else ${guard.on_false}`);
    }
  }
  return EXIT.complete;
}

export async function inspectDependencies(terminal: Terminal, flags: CompileFlags): Promise<number> {
  const actions = (await openPlan(terminal, flags)).actions.map(describeAction);
  const columns: Column<ActionDescription>[] = [
    { title: 'action', isKey: true, cell: ({ name }) => name },
    { title: 'runs on', cell: ({ dependencies }) => dependencies.join(', ') },
    { title: 'also reads', cell: ({ reads }) => reads.join(', ') },
    {
      title: 'feeds',
      cell: ({ name }) =>
        actions
          .flatMap((other) => ([...other.dependencies, ...other.reads].includes(name) ? other.name : []))
          .join(', '),
    },
  ];
  if (flags.json) terminal.out.json(actions.map(linksOf));
  else printTable(terminal.out, columns, actions);
  return EXIT.complete;
}

export async function inspectAction(terminal: Terminal, flags: CompileFlags, name = ''): Promise<number> {
  const plan = await openPlan(terminal, flags);
  const action = actionsNamed(plan, name)[0] as Action;
  const description = describeAction(action);
  const settings = mapStrings(parseJson(stringifyJson(describeSettings(action))), plan.secrets.redactMessage) as object;
  const { schema: _, output_fields, passthrough_fields, ...outline } = description;
  const outputs = output_fields && [...output_fields, ...passthrough_fields].map((field) => field.name);
  if (flags.json) terminal.out.json({ ...description, settings });
  else printFields(terminal.out, { ...outline, output_fields: outputs ?? 'not known before a run', ...settings });
  return EXIT.complete;
}

export async function inspectContext(terminal: Terminal, flags: CompileFlags, name = ''): Promise<number> {
  const { out } = terminal;
  const plan = await openPlan(terminal, flags);
  const context = describeContext(plan, actionsNamed(plan, name)[0] as Action);
  if (flags.json) {
    out.json(context);
    return EXIT.complete;
  }
  const { action, available, ...lists } = context;
  out.line(out.style('bold', `${action} can name`));
  printFields(
    out,
    Object.fromEntries(
      Object.entries(available).map(([namespace, fields]) => [
        namespace,
        fields ?? 'any field: its shape is not known',
      ]),
    ),
  );
  if (Object.values(lists).some((list) => list?.length)) out.line('\n', out.style('bold', 'Of these'));
  printFields(out, lists);
  return EXIT.complete;
}

function linksOf({ name, kind, granularity, dependencies, reads }: ActionDescription): object {
  return { name, kind, granularity, dependencies, reads };
}

function printFields(out: Stream, fields: Record<string, unknown>): void {
  const filled = Object.entries(fields).filter(
    ([, value]) => value !== null && !(Array.isArray(value) && value.length === 0),
  );
  const width = Math.max(...filled.map(([name]) => name.length)) + 2;
  for (const [name, value] of filled) {
    const plain = Array.isArray(value) ? value.join(', ') : value;
    const text = typeof plain === 'string' ? plain.trim() : stringifyJson(plain);
    out.line(out.style('dim', `  ${name.padEnd(width)}`), text.replaceAll('\n', `\n  ${' '.repeat(width)}`));
  }
}

/** Nodes get made-up ids, since a name such as `end` means something to Mermaid. */
function mermaidOf(actions: readonly ActionDescription[]): string {
  const names = [...new Set(actions.flatMap(({ name, dependencies }) => [...dependencies, name]))];
  const idOf = (name: string) => `n${names.indexOf(name)}`;
  const nodes = names.map((name) => {
    const kind = actions.find((action) => action.name === name)?.kind;
    const label = `"${name.replace(/["<>#&]/g, (character) => `#${character.charCodeAt(0)};`)}"`;
    if (kind === undefined) return `${idOf(name)}[(${label})]`;
    return asksModels(kindNamed(kind)) ? `${idOf(name)}(${label})` : `${idOf(name)}[${label}]`;
  });
  const edges = actions.flatMap(({ name, dependencies, reads }) => [
    ...dependencies.map((from) => `${idOf(from)} --> ${idOf(name)}`),
    ...reads.map((from) => `${idOf(from)} -.-> ${idOf(name)}`),
  ]);
  return ['flowchart TD', ...[...nodes, ...edges].map((line) => `  ${line}`)].join('\n');
}
