import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as readText } from 'node:stream/consumers';
import { parseJson, stringifyJson } from '../../../src/base/json.js';
import { anthropic } from './anthropic.js';
import { fakeBatchApis } from './batch/index.js';
import type { FakeBatches } from './batch/types.js';
import { cohere } from './cohere.js';
import { defaultAnswer } from './default-answer.js';
import { embeddingApiAt, type FakeEmbeddings } from './embeddings.js';
import { envFor, KEY, KEYLESS_PATH } from './env.js';
import { google } from './google.js';
import { ollama } from './ollama.js';
import { openai } from './openai.js';
import { azure, groq, mistral } from './openai-family.js';
import { refusalOfChat } from './openai-models.js';
import { azureResponses, responses } from './responses.js';
import { objectionToStream, streamed, withoutStreamFields } from './streams.js';
import { objectionToTools, toolDialectOf } from './tool-calling.js';
import type { FakeCall, FakeDialect, FakeResponse, Loose, RawResponse, Respond } from './types.js';

export type { FakeBatch } from './batch/types.js';
export type { FakeCall, FakeResponse, Respond } from './types.js';

export interface FakeVendor extends FakeEmbeddings {
  /** The server's origin. The OpenAI dialect's base URL is this plus `/v1`. */
  url: string;
  /** Points every vendor here, with keys that the server accepts. */
  env: Record<string, string>;
  /** Every request, from the moment that it arrives, refused ones too. */
  calls: FakeCall[];
  embeddingHeaders: IncomingMessage['headers'][];
  batches: FakeBatches;
  inFlight: number;
  mostInFlight: number;
  /** Asked about each request that the real API would accept. Undefined gives the default answer. */
  respond: Respond | undefined;
  close(): Promise<void>;
}

const DIALECTS = [groq, mistral, azure, openai, anthropic, google, cohere, ollama, azureResponses, responses];

/** A server on loopback that speaks every vendor's dialect. With `needsKey: false` it is a server of one's own. */
export async function startFakeVendor(options: { respond?: Respond; needsKey?: boolean } = {}): Promise<FakeVendor> {
  const server = createServer((request, response) => {
    serve(request, response).catch((error) => {
      send(response, { status: 400, body: { error: { message: `The fake vendor threw: ${error}` } } });
    });
  });
  // An idle connection that the server closes would look like a fault to a test that counts requests.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const batchApis = fakeBatchApis(answerLine, options.needsKey === false ? undefined : KEY);

  const vendor: FakeVendor = {
    url,
    env: envFor(url),
    calls: [],
    embedded: [],
    embeddingCalls: [],
    embeddingHeaders: [],
    batches: batchApis.controls,
    inFlight: 0,
    mostInFlight: 0,
    respond: options.respond,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (await batchApis.serve(request, response)) return;
    const { pathname } = new URL(request.url ?? '', url);
    const embed = embeddingApiAt(pathname);
    if (embed) {
      vendor.embeddingHeaders.push(request.headers);
      return send(response, embed(parseJson(await readText(request)), vendor));
    }
    const dialect = DIALECTS.find(({ path }) => path.test(pathname));
    if (!dialect || request.method !== 'POST') return send(response, { status: 404, body: '404 page not found' });
    const call = callFrom(dialect, request, parseJson(await readText(request)));
    vendor.calls.push(call);
    vendor.mostInFlight = Math.max(vendor.mostInFlight, ++vendor.inFlight);
    try {
      const needsKey = dialect.needsKey && options.needsKey !== false && !pathname.startsWith(KEYLESS_PATH);
      const decided = refusal(dialect, call, needsKey) ?? (await vendor.respond?.(call));
      await carryOut(decided, dialect, call, response);
    } finally {
      vendor.inFlight--;
    }
  }

  async function answerLine(path: string, headers: IncomingMessage['headers'], body: Loose): Promise<RawResponse> {
    const dialect = DIALECTS.find((each) => each.path.test(path)) as FakeDialect;
    const call: FakeCall = { ...callFrom(dialect, { headers, url: path }, body), isBatch: true };
    vendor.calls.push(call);
    const decided = refusal(dialect, call, false) ?? (await vendor.respond?.(call));
    // A line has no connection of its own to break.
    return responseFor(decided && 'fault' in decided ? { status: 500 } : decided, dialect, call);
  }

  return vendor;
}

function callFrom(
  dialect: FakeDialect,
  { headers, url = '' }: Pick<IncomingMessage, 'headers' | 'url'>,
  body: Loose,
): FakeCall {
  const { toolsIn, resultsIn, plain } = toolDialectOf(dialect.name);
  const tools = toolsIn(body) ?? [];
  const toolResults = tools.length > 0 ? resultsIn(body) : [];
  const turns = dialect.turnsIn(tools.length > 0 ? plain(body) : body);
  const messages = turns.map(({ role, content }) => ({ role, content }));
  const attachments = turns.flatMap((turn) => turn.attachments);
  const model = body.model ?? dialect.path.exec(url.split('?')[0])?.groups?.model;
  const prompt = messages.map(({ content }) => content).join('\n');
  const inPrompt = messages[0]?.role === 'system' && /JSON Schema:\n(\{.*\})$/.exec(messages[0].content)?.[1];
  const schema = dialect.schemaIn(body) ?? (inPrompt ? parseJson(inPrompt) : undefined);
  return {
    dialect: dialect.name,
    model,
    messages,
    prompt,
    attachments,
    schema,
    tools,
    toolResults,
    body,
    headers,
    url,
  };
}

function refusal(dialect: FakeDialect, sent: FakeCall, needsKey: boolean): RawResponse | undefined {
  const call = withoutStreamFields(sent);
  const key = dialect.keyHeader
    ? call.headers[dialect.keyHeader]
    : (call.headers['x-api-key'] ?? call.headers.authorization?.replace(/^Bearer /, ''));
  const refuse = (status: number, message: string) => ({ status, body: dialect.error(status, message) });
  if (needsKey && key !== KEY) return refuse(401, key ? `Incorrect API key provided: ${key}.` : 'No API key provided.');
  if (!call.model || call.messages.length === 0) return refuse(400, 'A model and messages are required.');
  if (!call.prompt.isWellFormed()) return refuse(400, 'The request body is not valid JSON: no low surrogate.');
  const ofStream = objectionToStream(sent);
  if (ofStream) return refuse(dialect.objectionStatus ?? 400, ofStream);
  const ofChat = refusalOfChat(call);
  if (ofChat) return ofChat;
  const objection =
    call.tools.length === 0
      ? dialect.objection(call)
      : (objectionToTools(call) ?? dialect.objection({ ...call, body: toolDialectOf(dialect.name).plain(call.body) }));
  return objection === undefined ? undefined : refuse(dialect.objectionStatus ?? 400, objection);
}

async function carryOut(decided: FakeResponse, dialect: FakeDialect, call: FakeCall, response: ServerResponse) {
  if (decided && 'fault' in decided) return misbehave(decided.fault, response);
  const whole = responseFor(decided, dialect, call);
  send(response, decided && 'status' in decided ? whole : streamed(whole, call));
}

function responseFor(
  decided: Exclude<FakeResponse, { fault: string }>,
  dialect: FakeDialect,
  call: FakeCall,
): RawResponse {
  if (decided && 'status' in decided) {
    const body = decided.body ?? dialect.error(decided.status, STATUS_CODES[decided.status] ?? 'Overloaded');
    return { ...decided, body };
  }
  if (decided && 'toolCalls' in decided) {
    const body = dialect.reply(call, { text: '', finish: 'complete', inputTokens: 100, outputTokens: 10 });
    toolDialectOf(dialect.name).addCalls(body, decided.toolCalls, call);
    return { status: 200, body };
  }
  const { usage, ...rest } = { usage: undefined, ...decided };
  const given = 'json' in rest ? { text: stringifyJson(rest.json) } : rest;
  const { text = defaultAnswer(call), finish = 'complete' } = { text: undefined, finish: undefined, ...given };
  const tokens = usage ?? { inputTokens: Math.ceil(call.prompt.length / 4), outputTokens: Math.ceil(text.length / 4) };
  return { status: 200, headers: decided?.headers, body: dialect.reply(call, { text, finish, ...tokens }) };
}

async function misbehave(fault: 'reset' | 'stall' | 'empty', response: ServerResponse): Promise<void> {
  if (fault === 'reset') response.socket?.resetAndDestroy();
  if (fault === 'empty') send(response, { status: 200, body: '' });
  if (fault === 'stall' && !response.destroyed) {
    response.writeHead(200, { 'content-type': 'application/json' }).write('{"id":');
    await once(response, 'close');
  }
}

function send(response: ServerResponse, { status, body, headers }: RawResponse): void {
  response.writeHead(status, { 'content-type': 'application/json', ...headers });
  response.end(typeof body === 'string' ? body : stringifyJson(body));
}
