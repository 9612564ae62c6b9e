import { canonicalVendor } from '../../models/index.js';
import type { ActionCompiler } from '../../workflow/action/compiler.js';
import { compileEmbeddingModel } from '../../workflow/action/model.js';
import { headersFor } from '../../workflow/action/model-headers.js';
import { parseModelOption } from '../../workflow/action/model-target.js';
import type { Model } from '../../workflow/plan.js';

type Compiler = ActionCompiler<{ embedding?: string }>;

const SERVER_KEYS = ['base_url', 'api_key', 'headers', 'server_id'] as const;

/**
 * Compiles `embedding`. It needs no other model, and `--model` leaves it as it is, unless that is `mock`. It shares the
 * server and the key that are written for its vendor.
 */
export function compileEmbedding(compiler: Compiler, option: string, isOnlyModel: boolean): Model | undefined {
  const { settings, compilation } = compiler;
  const { values } = settings;
  const { model: override } = compilation.overrides;
  const vendor = canonicalVendor(option.split(':')[0] ?? '') ?? '';
  const written = canonicalVendor(values.model_vendor ?? '');
  const isMock = (override === undefined ? written : parseModelOption(override).vendor) === 'mock';
  // The keys that an action with no other model sets itself can only be meant for this one.
  const setting = <Key extends (typeof SERVER_KEYS)[number]>(key: Key) =>
    vendor === written || (isOnlyModel && settings.isOwn(key)) ? values[key] : undefined;
  if (isOnlyModel && vendor !== written && !isMock)
    compiler.refuse(['headers'], 'without the vendor that they are for', `Add "model_vendor: ${vendor}".`);

  const server = {
    baseUrl: setting('base_url'),
    keyVariable: setting('api_key'),
    headers: headersFor(compiler, vendor),
  };
  const first: Model = {
    target: isMock ? { vendor: 'mock', model: 'mock' } : { vendor, model: '', ...server },
    endpoint: '',
    serverId: isMock ? undefined : setting('server_id'),
    parameters: {},
    retry: { maxAttempts: 3, stopsRun: false },
    fallbacks: [],
    isBatch: false,
    printsRequests: false,
    keyLocation: settings.locate('embedding'),
  };
  return compileEmbeddingModel(compiler, first, { value: option, path: ['embedding'] });
}
