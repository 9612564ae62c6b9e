import { parse } from 'yaml';
import { Diagnostics } from '../../../../src/base/diagnostic.js';
import { compileSchema } from '../../../../src/workflow/language/schema/index.js';

/** Compiles a value or YAML text. A diagnostic's `location.file` is the path of what it points to. */
export function attempt(written) {
  const diagnostics = new Diagnostics();
  const document = {
    name: 'inline',
    value: typeof written === 'string' ? parse(written) : written,
    locate: (path) => ({ file: path.join('.'), line: 1, column: 1 }),
    open: (file) => ({ message: `Unknown schema "${file}".` }),
  };
  return { schema: compileSchema(document, diagnostics), diagnostics: diagnostics.all };
}

export function compile(written) {
  const { schema, diagnostics } = attempt(written);
  if (diagnostics.length > 0) throw new Error(diagnostics.map(({ message }) => message).join('\n'));
  return schema;
}
