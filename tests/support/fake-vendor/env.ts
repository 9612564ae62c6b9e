import { findVendor, vendorNames } from '../../../src/models/vendors.js';

export const KEY = 'sk-fake-5c1e7a90d3b24f68';
/** Where a vendor that has no keys is served. */
export const KEYLESS_PATH = '/keyless/v1';

/** Any other vendor is served as OpenAI is, at `/v1`. */
const PATHS = {
  anthropic: '',
  google: '',
  cohere: '',
  ollama: '',
  llamafile: KEYLESS_PATH,
  groq: '/groq/openai/v1',
  mistral: '/mistral/v1',
  azure: '/azure/openai/v1',
};

export function envFor(url: string): Record<string, string> {
  const env: Record<string, string> = {};
  for (const name of vendorNames) {
    const { baseUrlVariable, keyVariables = [], keyOptional } = findVendor(name) ?? {};
    if (baseUrlVariable) env[baseUrlVariable] = url + (PATHS[name] ?? '/v1');
    if (keyVariables[0] && !keyOptional) env[keyVariables[0]] = KEY;
  }
  return env;
}
