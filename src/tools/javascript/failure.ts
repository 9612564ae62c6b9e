import { realpathSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join, resolve } from 'node:path';
import { inspect, types } from 'node:util';
import type { Location } from '../../base/diagnostic.js';
import type { Bundle, JavaScriptProgram } from '../program.js';
import { describePlace } from '../tool-files.js';
import { ToolError } from '../types.js';
import { scriptName } from './evaluate.js';

/** Describes what tools throw, with the place in the files that the user wrote. */
export class FailureReporter {
  private readonly sourceMaps = new Map<Bundle, SourceMap>();

  report(thrown: unknown, program: JavaScriptProgram): ToolError {
    const { root, bundle } = program;
    const frames = this.framesOf(thrown, program);
    const realRoot = realpathSync(root);
    const own = frames.find((frame) => resolve(realRoot, frame.source) === bundle.file);
    const place = own ? { ...own.location, file: program.location.file } : program.location;
    const [innermost] = frames;
    if (innermost === undefined || innermost === own) {
      return new ToolError(`${describeThrown(thrown)} (${describePlace(root, place)})`, place);
    }
    const places = `${describePlace(root, innermost.location)}, from ${describePlace(root, place)}`;
    return new ToolError(`${describeThrown(thrown)} (${places})`, innermost.location);
  }

  private framesOf(thrown: unknown, { root, bundle }: JavaScriptProgram): { source: string; location: Location }[] {
    const sourceMap = this.sourceMaps.get(bundle) ?? new SourceMap(JSON.parse(bundle.sourceMap));
    this.sourceMaps.set(bundle, sourceMap);
    return positionsIn(bundle, thrown).flatMap(([line, column]) => {
      const entry = sourceMap.findEntry(line - 1, column - 1);
      // esbuild's own helpers have no entry on their line.
      if (!('originalSource' in entry) || entry.generatedLine !== line - 1) return [];
      const source = decodeURIComponent(entry.originalSource);
      const location = { file: join(root, source), line: entry.originalLine + 1, column: entry.originalColumn + 1 };
      return [{ source, location }];
    });
  }
}

/** Returns the lines and columns of the bundle's code in an error's stack, innermost first. */
export function positionsIn(bundle: Bundle, thrown: unknown): [line: number, column: number][] {
  const stack = isError(thrown) ? String(thrown.stack) : '';
  const [, ...frames] = stack.split(`${scriptName(bundle)}:`);
  return frames.map((frame) => frame.split(':', 2).map((digits) => Number.parseInt(digits, 10)) as [number, number]);
}

function describeThrown(thrown: unknown): string {
  if (!isError(thrown)) return `The tool threw ${inspect(thrown, { breakLength: Number.POSITIVE_INFINITY })}`;
  const cause = isError(thrown.cause) ? `, caused by: ${thrown.cause.message}` : '';
  return `${thrown.name}: ${thrown.message}${cause}`;
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}
