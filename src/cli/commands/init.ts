import { initProject } from '../../run/init.js';
import { EXIT } from '../exit.js';
import { shortPath } from '../terminal/diagnostics.js';
import type { Terminal } from '../terminal/streams.js';

export async function init({ err, isQuiet }: Terminal, flags: { example?: string }, folder = '.'): Promise<number> {
  const { root, workflow, files } = initProject(folder, flags.example);
  if (isQuiet) return EXIT.complete;
  const place = shortPath(root);
  err.line(`Wrote the workflow "${workflow}" to ${place === '.' ? 'this folder' : place}:`);
  for (const file of files.sort()) err.line(err.style('dim', `  ${file}`));
  err.line();
  const quoted = /\s/.test(place) ? `"${place}"` : place;
  const goThere = place === '.' ? '' : `cd ${quoted} && `;
  err.line('It runs with no key: ', err.style('cyan', `${goThere}agac run -w ${workflow}`));
  err.line(
    'A workflow of your own goes in agent_workflow/NAME/agent_config/NAME.yml, and its input in agent_io/staging/ beside that.',
  );
  return EXIT.complete;
}
