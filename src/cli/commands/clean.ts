import { createInterface } from 'node:readline/promises';
import { UsageError } from '../../base/errors.js';
import { counted } from '../../engine/events/amounts.js';
import { locateResults } from '../../outputs/inspect/locate.js';
import { cleanWorkflow, countDecisions, countPaidAnswers } from '../../run/clean.js';
import { openWorkflow } from '../../run/options.js';
import { EXIT } from '../exit.js';
import type { WorkflowFlags } from '../flags.js';
import { shortPath } from '../terminal/diagnostics.js';
import type { Terminal } from '../terminal/streams.js';

interface CleanFlags extends WorkflowFlags {
  cache?: boolean;
  all?: boolean;
  force?: boolean;
}

export async function clean({ out, err, isQuiet }: Terminal, flags: CleanFlags): Promise<number> {
  const { project, workflow } = openWorkflow({ workflow: flags.workflow ?? flags.agent });
  const layout = locateResults(project, workflow);
  const staging = flags.all ?? false;
  const answers = staging || (flags.cache ?? false);
  const count = countPaidAnswers(layout);
  const paid = counted(count, 'model answer');
  const decisions = countDecisions(layout);
  const decided = counted(decisions, 'review decision');
  const inputs = `${decisions > 0 ? `, ${decided}` : ''} and every input file in ${shortPath(layout.staging)}`;
  const losses = `${paid}${staging ? inputs : ''}`;

  if (answers && !flags.force && !(await confirms(`This deletes ${losses}, for good.`))) {
    err.line('Nothing was removed.');
    return EXIT.complete;
  }
  cleanWorkflow(layout, workflow.name, { answers, staging });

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
