import { nearest } from '../../base/suggest.js';
import { SECTIONS } from './definition.js';

/** What people coming from other tools write. */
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

/** For a key that was written one level too high: the known key that it belongs under. */
export function sectionFor(written: string, known: readonly string[]): string | undefined {
  if (written === 'type' && known.includes('kind')) return undefined;
  return known.find((key) => Object.hasOwn(SECTIONS.get(key)?.shape ?? {}, written));
}

/** The known key that `written` is, or is most likely a slip for. */
export function meantKey(written: string, known: readonly string[]): string | undefined {
  if (known.includes(written)) return written;
  if (sectionFor(written, known) !== undefined) return undefined;
  const other = OTHER_NAMES.get(written);
  return other !== undefined && known.includes(other) ? other : nearest(written, known);
}
