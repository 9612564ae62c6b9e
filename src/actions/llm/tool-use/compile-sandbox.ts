import { resolve } from 'node:path';
import { isInside } from '../../../base/inside.js';
import type { Level } from '../../../workflow/config/cascade.js';
import type { SandboxConfig } from '../../../workflow/config/keys.js';
import type { LlmCompiler } from '../keys.js';
import { coversDomain, coversName, type Sandbox } from './settings.js';

const DOMAIN = /^(?:(?:\*\.)?[a-z\d][a-z\d.-]*|\[[\da-f:]+\])(?::\d+)?$/i;

/** The outermost level that has a sandbox sets the bounds, and each further one can only narrow them. */
export function compileSandbox({ settings, shared, compilation }: LlmCompiler): Sandbox {
  const { diagnostics, project, document } = compilation;
  const written = settings.levelsOf('sandbox');
  // The workflow's own sandbox comes after the project's defaults, and before its own defaults.
  const ofProject = written.slice(0, written[0]?.locate().file === document.locate([]).file ? 0 : 1);
  const levels = [...ofProject, ...shared.sandbox, ...written.slice(ofProject.length)];

  const narrowing = (
    keys: [section: string, list: string],
    listOf: (config: SandboxConfig, depth: number) => readonly string[] | undefined,
    covers: (outer: string, inner: string) => boolean,
  ): (readonly string[])[] => {
    const lists: (readonly string[])[] = [];
    for (const [depth, level] of levels.entries()) {
      const list = listOf(level.value, depth);
      if (list === undefined) continue;
      const bounds = lists.at(-1);
      for (const [index, entry] of list.entries()) {
        if (bounds === undefined || bounds.some((outer) => covers(outer, entry))) continue;
        const message = 'This would widen the sandbox, which can only be tightened.';
        diagnostics.error(
          message,
          level.locate(...keys, index),
          'Allow it in the outer sandbox too, or remove it here.',
        );
      }
      lists.push(list);
    }
    return lists;
  };
  const noneUnlessListed = (depth: number) => (depth === 0 ? [] : undefined);
  for (const level of levels) checkEntries(level, compilation.diagnostics);
  const domains = narrowing(
    ['http', 'allow_domains'],
    ({ http }, depth) => http?.allow_domains ?? noneUnlessListed(depth),
    coversDomain,
  );
  const pathsOf = ({ file }: SandboxConfig, depth: number) =>
    file?.allow_paths?.map((path) => resolve(project.root, path)) ?? noneUnlessListed(depth);
  const paths = narrowing(['file', 'allow_paths'], pathsOf, isInside);
  return {
    tools: narrowing(['tools', 'allow'], ({ tools }) => tools?.allow, coversName),
    domains: domains.at(-1) ?? [],
    paths: paths.length > 0 ? paths : [[]],
  };
}

function checkEntries(
  { value, locate }: Level<SandboxConfig>,
  diagnostics: LlmCompiler['compilation']['diagnostics'],
): void {
  for (const [index, path] of (value.file?.allow_paths ?? []).entries()) {
    if (path.includes('*'))
      diagnostics.error('A path takes no wildcard.', locate('file', 'allow_paths', index), 'Name the folder.');
  }
  for (const [index, domain] of (value.http?.allow_domains ?? []).entries()) {
    if (DOMAIN.test(domain)) continue;
    const hint = 'Write host, host:port or *.host, with no scheme and no path.';
    diagnostics.error(`"${domain}" is not a domain.`, locate('http', 'allow_domains', index), hint);
  }
}
