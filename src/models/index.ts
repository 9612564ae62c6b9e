export { readJsonAnswer } from './answers/json.js';
export { readTextAnswer } from './answers/text.js';
export { ModelClient } from './client.js';
export { endpointOf, keyVariablesOf, missingKey } from './endpoint.js';
export { refusedParameters } from './parameters.js';
export { costWithoutTable, loadPrices, type Prices } from './prices.js';
export * from './types.js';
export { canonicalVendor, vendorNames } from './vendors.js';
