import type { Json } from '../../base/json.js';
import { filesAt } from '../../tools/path-kind.js';
import type { Action } from '../plan.js';
import type { ActionCompiler } from './compiler.js';
import { digestOfFiles } from './watched-files.js';

export async function compileOutputSchema(compiler: ActionCompiler): Promise<Pick<Action, 'schema' | 'schemaChoice'>> {
  const { settings, compilation, declaration } = compiler;
  const written = settings.values.schema as Json | undefined;
  if (written === undefined) return {};

  const chooser = typeof written === 'string' ? /^\s*dispatch_task\(\s*["'](.+?)["']\s*\)\s*$/.exec(written) : null;
  if (chooser) {
    const tool = await compiler.tool(chooser[1], 'schema');
    const resolve = (schema: Json) => compilation.schemas.resolveAtRunTime(schema, declaration.base);
    const catalogDigest = await digestOfFiles(compilation.project.root, filesAt(compilation.schemaFolder) ?? []);
    return { schemaChoice: tool && { tool, catalogDigest, resolve } };
  }
  const { document, path } = settings.placeOf('schema');
  const schema = compilation.schemas.resolve(written, declaration.base, (inner, part) =>
    document.locate([...path, ...inner], part),
  );
  return { schema };
}
