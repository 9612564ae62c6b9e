import { pathToFileURL } from 'node:url';
import { counted } from '../../engine/events/amounts.js';
import { generateSite } from '../../web/generate.js';
import { serveSite } from '../../web/server.js';
import { findProject } from '../../workflow/project/project.js';
import { EXIT } from '../exit.js';
import { serveUntilStopped } from '../serving.js';
import { shortPath } from '../terminal/diagnostics.js';
import type { Terminal } from '../terminal/streams.js';

export async function serveDocs(terminal: Terminal, { port }: { port?: number }): Promise<number> {
  const site = await serveSite(findProject(process.cwd(), process.env), port);
  return serveUntilStopped(terminal, site, site.url, 'The site follows your runs as they go.');
}

export async function generateDocs(
  { out, err, isQuiet }: Terminal,
  flags: { withData?: boolean; json?: boolean },
): Promise<number> {
  const { withData = false } = flags;
  const { catalog, catalogFile, page, records } = await generateSite(findProject(process.cwd(), process.env), withData);
  for (const { name, mistakes, state } of catalog.workflows) {
    const hasErrors = mistakes.some(({ severity }) => severity === 'error');
    const warning = err.style(['yellow', 'bold'], 'warning: ');
    if (hasErrors) err.line(warning, `"${name}" has mistakes, which the site and \`agac validate -w ${name}\` show.`);
    if (state.error) err.line(warning, state.error);
  }
  if (flags.json) {
    out.json({ catalog: catalogFile, site: page, workflows: catalog.workflows.length, records });
    return EXIT.complete;
  }
  const data = withData ? `with ${counted(records, 'record')}` : 'with no records (--with-data adds them)';
  if (!isQuiet)
    err.line(
      `Wrote ${shortPath(catalogFile)} and a site of ${counted(catalog.workflows.length, 'workflow')}, ${data}. Open:`,
    );
  out.line(pathToFileURL(page).href);
  return EXIT.complete;
}
