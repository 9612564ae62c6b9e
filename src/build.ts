// The part of `npm run build` that the compiler does not do.

import { chmodSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configSchemaFiles } from './compile/config/json-schema.js';
import { PACKAGE_ROOT } from './values/package.js';

const dist = join(PACKAGE_ROOT, 'dist');
const pythonRuntime = join('tools', 'python', 'runtime');

cpSync(join(PACKAGE_ROOT, 'src', pythonRuntime), join(dist, pythonRuntime), { recursive: true });
chmodSync(join(dist, 'cli', 'main.js'), 0o755);
mkdirSync(join(dist, 'schemas'), { recursive: true });
for (const [name, text] of Object.entries(configSchemaFiles())) writeFileSync(join(dist, 'schemas', name), text);
