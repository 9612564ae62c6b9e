import { createInterface } from 'node:readline/promises';
import { UsageError } from '../../base/errors.js';
import { counted } from '../../engine/events/amounts.js';
import { locateResults } from '../../outputs/inspect/locate.js';
import { cleanWorkflow, countValuables } from '../../run/clean/outputs.js';
import { openWorkflow } from '../../run/options.js';
import { EXIT } from '../exit.js';
import type { CompileFlags, WorkflowFlags } from '../flags.js';
import { shortPath } from '../terminal/diagnostics.js';
import type { Terminal } from '../terminal/streams.js';
import { printElsewhere, printUnused } from '../terminal/unused.js';

interface CleanFlags extends WorkflowFlags, Pick<CompileFlags, 'var'> {
  unused?: boolean;
  cache?: boolean;
  all?: boolean;
  force?: boolean;
}

export function clean(terminal: Terminal, flags: CleanFlags): Promise<number> {
  if (flags.unused) return removeUnused(terminal, flags);
  if (flags.var) throw new UsageError('--var has no effect without --unused.', 'Leave it out.');
  return removeOutputs(terminal, flags);
}

async function removeUnused({ out, err, isQuiet }: Terminal, flags: CleanFlags): Promise<number> {
  const { project, workflow } = openWorkflow({ workflow: flags.workflow ?? flags.agent });
  const { cleanUnused } = await import('../../run/clean/unused.js');
  const isSilent = flags.json || isQuiet;
  const cleaned = await cleanUnused(project, workflow, {
    vars: flags.var,
    async confirm(unused) {
      const asks = !flags.force && process.stdin.isTTY;
      if (flags.force ? !isSilent : asks || !flags.json) printUnused(err, unused);
      for (const warning of unused.warnings) err.line(err.style(['yellow', 'bold'], 'warning: '), warning);
      if (flags.force) return true;
      if (flags.json && !asks) out.json({ ...unused, removed: false, bytes_freed: 0 });
      return confirms('This deletes all of that, for good.');
    },
  });

  if (flags.json) out.json(cleaned);
  else if (!cleaned.removed) err.line('Nothing was removed.');
  if (isSilent || !cleaned.removed) return EXIT.complete;
  err.line(`Removed it all, which freed ${(cleaned.bytes_freed / 1e6).toFixed(1)} MB.`);
  printElsewhere(err, cleaned.may_remain);
  return EXIT.complete;
}

async function removeOutputs({ out, err, isQuiet }: Terminal, flags: CleanFlags): Promise<number> {
  const { project, workflow } = openWorkflow({ workflow: flags.workflow ?? flags.agent });
  const layout = locateResults(project, workflow);
  const staging = flags.all ?? false;
  const answers = staging || (flags.cache ?? false);
  const { answers: count, decisions, undelivered, openBatches } = countValuables(layout);
  const paid = counted(count, 'model answer');
  const decided = counted(decisions, 'review decision');
  const others = [
    decisions > 0 && decided,
    undelivered > 0 && counted(undelivered, 'undelivered record'),
    openBatches > 0 && `the results of ${openBatches === 1 ? 'an open batch' : `${openBatches} open batches`}`,
  ];
  const everything = `${[paid, ...others].filter(Boolean).join(', ')} and every input file in ${shortPath(layout.staging)}`;
  const losses = staging ? everything : paid;

  if (answers && !flags.force && !(await confirms(`This deletes ${losses}, for good.`))) {
    err.line('Nothing was removed.');
    return EXIT.complete;
  }
  cleanWorkflow(project.root, layout, workflow.name, { answers, staging });

  if (flags.json)
    out.json({
      workflow: workflow.name,
      answers_kept: answers ? 0 : count,
      answers_removed: answers ? count : 0,
      staging_removed: staging,
    });
  if (flags.json || isQuiet) return EXIT.complete;
  if (answers) err.line(`Removed the outputs of "${workflow.name}", with ${losses}.`);
  else
    err.line(
      `Removed the outputs of "${workflow.name}". Kept ${paid}, which the next run reuses at no cost; --cache removes those too.`,
    );
  if (decisions > 0 && !staging) err.line(`Kept ${decided}.`);
  return EXIT.complete;
}

async function confirms(warning: string): Promise<boolean> {
  if (!process.stdin.isTTY) throw new UsageError(warning, 'Add -f to do it without being asked.');
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => prompt.once('close', () => resolve('')));
  const answer = await Promise.race([prompt.question(`${warning} Go on? [y/N] `).catch(() => ''), closed]);
  prompt.close();
  return /^y(es)?$/i.test(answer.trim());
}
