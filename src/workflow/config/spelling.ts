import type * as z from 'zod';
import { nearest } from '../../base/suggest.js';

/** Maps the keys that people know from other tools to agac's own. */
const OTHER_NAMES = new Map([
  ['model', 'model_name'],
  ['vendor', 'model_vendor'],
  ['provider', 'model_vendor'],
  ['temp', 'temperature'],
  ['depends_on', 'dependencies'],
  ['needs', 'dependencies'],
  ['type', 'kind'],
  ['description', 'intent'],
  ['system', 'system_prompt'],
  ['when', 'guard'],
  ['clause', 'condition'],
  ['behavior', 'on_false'],
  ['steps', 'actions'],
  ['default_agent_config', 'defaults'],
  ['defaults', 'default_agent_config'],
  ['seed', 'seed_path'],
  ['function', 'impl'],
  ['tool', 'impl'],
  ['if', 'guard'],
  ['group_by', 'reduce_key'],
  ['output_schema', 'schema'],
]);

/** Guesses which key was meant by one that is unknown. */
export class Spelling {
  /** `sections` are the maps whose keys are easily written beside them instead of inside. */
  constructor(private readonly sections: Readonly<Record<string, z.ZodObject>>) {}

  /** Finds the known key under which a key belongs that was written one level too high. */
  sectionFor(written: string, known: readonly string[]): string | undefined {
    if (written === 'type' && known.includes('kind')) return undefined;
    return known.find((key) => Object.hasOwn(this.sections[key]?.shape ?? {}, written));
  }

  /** Finds the known key that `written` is, or is most likely a typo for. */
  meantKey(written: string, known: readonly string[]): string | undefined {
    if (known.includes(written)) return written;
    if (this.sectionFor(written, known) !== undefined) return undefined;
    const other = OTHER_NAMES.get(written);
    return other !== undefined && known.includes(other) ? other : nearest(written, known);
  }
}
