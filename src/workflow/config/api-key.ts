import type { Compilation } from '../compilation.js';
import { looksLikeKey } from '../project/secrets.js';
import type { Layer } from './cascade.js';

/**
 * Reduces a level's `api_key` to the bare name of a variable, and makes its value a known secret. Every level goes
 * through this, since a key must stay out of the rendered file even if no action uses it.
 */
export function normalizeApiKey(layer: Layer, { project, document, secrets, diagnostics }: Compilation): void {
  const written = layer.config.api_key;
  if (written === undefined) return;
  const { env } = project;
  const name = written.replace(/^\$\{(\w+)\}$|^\$(\w+)$/, '$1$2');
  // `api_key: {{ env.NAME }}` has put the key itself here.
  const printedFrom = [...document.envNames].find((variable) => env[variable] === written);
  const variable = env[name] === undefined ? (printedFrom ?? name) : name;

  if (env[variable] !== undefined || !looksLikeKey(variable)) {
    layer.config.api_key = variable;
    secrets.add(variable);
    return;
  }
  const place = layer.placeOf('api_key');
  const hint = 'Put the key in .env, as in MY_KEY=…, and write "api_key: MY_KEY".';
  diagnostics.error(
    '"api_key" must name an environment variable, not hold a key.',
    place.document.locate(place.path),
    hint,
  );
  secrets.add('api_key', written);
  delete layer.config.api_key;
  layer.lose(['api_key']);
}
