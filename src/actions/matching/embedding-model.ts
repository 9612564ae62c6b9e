import { canonicalVendor } from '../../models/index.js';
import type { ActionCompiler } from '../../workflow/action/compiler.js';
import { compileEmbeddingModel } from '../../workflow/action/model.js';
import { headersFor } from '../../workflow/action/model-headers.js';
import { parseModelOption } from '../../workflow/action/model-target.js';
import type { Model } from '../../workflow/plan.js';

export function compileEmbedding(compiler: ActionCompiler<{ embedding?: string }>, option: string): Model | undefined {
  const { settings, compilation } = compiler;
  const { values } = settings;
  const written = canonicalVendor(values.model_vendor ?? '') ?? '';
  const override = compilation.overrides.model && parseModelOption(compilation.overrides.model).vendor;
  const vendor = (override ?? written) === 'mock' ? 'mock' : written;
  const server = { baseUrl: values.base_url, keyVariable: values.api_key, headers: headersFor(compiler, vendor) };
  const first: Model = {
    target: vendor === 'mock' ? { vendor, model: vendor } : { vendor, model: '', ...server },
    endpoint: '',
    serverId: values.server_id,
    parameters: {},
    retry: { maxAttempts: 3, stopsRun: false },
    fallbacks: [],
    isBatch: false,
    printsRequests: false,
    keyLocation: settings.locate('embedding'),
  };
  return compileEmbeddingModel(compiler, first, { value: option, path: ['embedding'] });
}
