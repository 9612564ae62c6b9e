import { takesCacheHints } from '../../models/index.js';
import type { ModelTarget } from '../../models/types.js';
import type { SettingKey } from '../config/cascade.js';
import type { ActionParts } from './parts.js';

// An llm action's own keys that another of its settings leaves with nothing to do. They are no errors, since that
// setting is often changed for a trial and then changed back.

export function warnOfIdleKeys(parts: ActionParts, target: ModelTarget, fallbacks: readonly ModelTarget[]): void {
  const { settings, compilation } = parts;
  const warn = (key: SettingKey, message: string): void => {
    if (settings.isOwn(key)) compilation.diagnostics.warning(message, settings.locateKey(key), 'Remove it.');
  };

  const attempts = settings.levelsOf('retry').at(-1);
  const { retry } = settings.values;
  const setsAttempts = typeof attempts?.value === 'object' && attempts.value.max_attempts !== undefined;
  if (setsAttempts && !attempts.isInherited && typeof retry === 'object' && retry.enabled === false) {
    const message = '"max_attempts" has no effect while retries are off.';
    compilation.diagnostics.warning(message, attempts.locate('max_attempts'), 'Set "enabled: true", or remove it.');
  }

  // With --model, the keys were written for another vendor.
  if (compilation.overrides.model !== undefined) return;
  const { vendor } = target;
  if (vendor === 'mock' || vendor === 'custom') {
    for (const key of ['base_url', 'api_key'] as const)
      warn(key, `"${key}" has no effect on the vendor ${vendor}, for which agac sends no request.`);
  }
  if (settings.values.enable_prompt_caching && ![target, ...fallbacks].some(takesCacheHints))
    warn(
      'enable_prompt_caching',
      `"enable_prompt_caching" has no effect on ${vendor}, which cannot be asked to cache.`,
    );
}
