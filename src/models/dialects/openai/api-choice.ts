// Chooses between Chat Completions and the Responses API. The choice is in no fingerprint.

import { isJsonObject } from '../../../base/json.js';
import { HttpFailure } from '../../http/failures.js';
import type { ModelApi, ModelTarget, SamplingParameters } from '../../types.js';
import type { WireRequest } from '../dialect.js';
import { isResponsesOnly, type Named, reasons, versionOf } from './model-names.js';

/** From this version on, Chat Completions takes tools only from a model that does not reason. */
const NO_CHAT_TOOLS_FROM = 5.4;
const NOT_ON_CHAT =
  /(?:only (?:supported|available) (?:in|on|via|through|with)|\buse) (?:the )?(?:\/?(?:v1\/)?responses)\b|not a chat model|chatCompletion operation does not work|not accessible via the \/chat/i;
const NOT_ON_RESPONSES =
  /not supported (?:with|in|by) the Responses API|responses operation does not work|not support (?:the )?Responses API|Responses API is enabled only/i;
/** This does not say whether another API would take the model, but a batch that is refused costs nothing. */
const NOT_IN_THIS_BATCH = /model .{0,80}not supported (?:by|in|for|with) (?:the |this )?(?:Batch API|endpoint)/i;
const API_NAMES = { chat: 'Chat Completions', responses: 'the Responses API' };
const NO_SUCH_ROUTE = [404, 405, 501];
/** A 404 that names one of these comes from a route that exists. */
const MISSING_THING = /model|deployment|item with id/i;

/** The server does not take a request on this API, so it is to be sent to the other one. */
export class WrongApi extends HttpFailure {
  constructor(api: ModelApi, { status, headers, body }: HttpFailure) {
    super(status, headers, body);
    this.message = `The server does not take this request on ${API_NAMES[api]}.`;
  }
}

/** Gives the API that the user chose, with `model_api` or by ending `base_url` in its path. */
export function chosenApi({ api, baseUrl = '' }: ModelTarget): ModelApi | undefined {
  return api ?? (/\/responses\/?(?:\?|$)/.test(baseUrl) ? 'responses' : undefined);
}

/** Chat Completions is used wherever it can be, since every compatible server has it. */
export function apiByName(
  target: Named,
  { reasoning_effort: effort }: SamplingParameters,
  hasTools: boolean,
): ModelApi {
  if (isResponsesOnly(target) || (effort === 'max' && versionOf(target) > 0)) return 'responses';
  return hasTools && !chatTakesTools(target, effort) ? 'responses' : 'chat';
}

export function chatTakesTools(target: Named, effort: string | undefined): boolean {
  return versionOf(target) < NO_CHAT_TOOLS_FROM || !reasons(target, effort);
}

/** Tells whether a failure says that this API does not serve the request, which the other one may. */
export function refusesApi(api: ModelApi, error: unknown): error is HttpFailure {
  if (!(error instanceof HttpFailure)) return false;
  const { status, body } = error;
  const said = JSON.stringify((isJsonObject(body) && body.error) || body) ?? '';
  if (api === 'responses' && NO_SUCH_ROUTE.includes(status) && !MISSING_THING.test(said)) return true;
  return status < 500 && (api === 'chat' ? NOT_ON_CHAT : NOT_ON_RESPONSES).test(said);
}

/** Tells whether the reason for which a whole batch has failed may be that it was sent to Chat Completions. */
export function refusesChatBatch(reason: string): boolean {
  return NOT_ON_CHAT.test(reason) || NOT_IN_THIS_BATCH.test(reason);
}

/** Remembers which API one model's server has refused. It may refuse one only where there are tools. */
export class ApiChoice {
  private readonly refusedWithTools = new Set<ModelApi>();
  private readonly refusedWithoutTools = new Set<ModelApi>();

  /** Where both have been refused, the refusal of Chat Completions is the one that says why. */
  apiFor(request: WireRequest): ModelApi {
    const refused = this.refusedFor(request);
    if (refused.has('responses')) return 'chat';
    if (refused.has('chat')) return 'responses';
    return apiByName(request, request.parameters, request.tools !== undefined);
  }

  /** Notes a refusal, and tells whether the request will now go to the other API. */
  switchesFrom(api: ModelApi, request: WireRequest): boolean {
    this.refusedFor(request).add(api);
    return this.apiFor(request) !== api;
  }

  private refusedFor({ tools }: WireRequest): Set<ModelApi> {
    return tools ? this.refusedWithTools : this.refusedWithoutTools;
  }
}
