import { createRequire } from 'node:module';
import type { ParseResult, ParserPlugin } from '@babel/parser';

// Importing this CommonJS package would have Node search its half a megabyte for export names first.
const babel = createRequire(import.meta.url)('@babel/parser') as typeof import('@babel/parser');

export type Statement = ParseResult['program']['body'][number];
export type Expression = Extract<Statement, { type: 'ExpressionStatement' }>['expression'];

/** Parses the top-level statements of an ES module or a CommonJS file. A syntax error is thrown with a `loc`. */
export function parseStatements(text: string, isTypeScript: boolean): Statement[] {
  const plugins: ParserPlugin[] = ['decorators', 'decoratorAutoAccessors', 'explicitResourceManagement'];
  if (isTypeScript) plugins.push('typescript');
  // Mistakes that leave the structure readable are left for esbuild to report.
  return babel.parse(text, { sourceType: 'unambiguous', errorRecovery: true, plugins }).program.body;
}

/** Returns the name that an identifier or a string stands for in an import, an export or an object literal. */
export function nameOf(node: { type: string; name?: unknown; value?: unknown }): string {
  return String(node.type === 'Identifier' ? node.name : node.value);
}
