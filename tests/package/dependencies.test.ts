import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../support/project.js';

const IMPORT_OF_A_PATH = /(?:\bfrom |\bimport |\()'(?<name>@[\w.-]+\/[\w.-]+|\w[\w.-]*)\/[^']+'/g;

const read = (...path: string[]) => readFileSync(join(REPOSITORY, ...path), 'utf8');
const manifest = JSON.parse(read('package.json'));
const ranges = { ...manifest.dependencies, ...manifest.devDependencies };

function packagesImportedByPath(): Set<string> {
  const files = readdirSync(join(REPOSITORY, 'src'), { recursive: true }).filter((file) => /\.tsx?$/.test(file));
  const imports = files.flatMap((file) => [...read('src', file).matchAll(IMPORT_OF_A_PATH)]);
  return new Set(imports.map(({ groups }) => groups.name).filter((name) => name in ranges));
}

// Where a package has `exports`, Node and the compiler refuse every path that is not listed there.
const hasExports = (name: string) => 'exports' in JSON.parse(read('node_modules', name, 'package.json'));

test('a package that is reached through a path that it does not export has an exact version', () => {
  const reachedPrivately = [...packagesImportedByPath()].filter((name) => !hasExports(name));
  expect(reachedPrivately).toContain('nunjucks');
  expect(reachedPrivately.filter((name) => !/^\d+\.\d+\.\d+$/.test(ranges[name]))).toEqual([]);
});

test('the lock file has the ranges of package.json, and names no registry', () => {
  const { packages } = JSON.parse(read('package-lock.json'));
  expect({ ...packages[''].dependencies, ...packages[''].devDependencies }).toEqual(ranges);
  expect(Object.keys(packages).filter((path) => 'resolved' in packages[path])).toEqual([]);
});
