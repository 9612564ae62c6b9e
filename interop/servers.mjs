// How each server is set up. One is installed and started when a check first asks for it.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { install, installedVersion, installModel, MODEL } from './install.mjs';
import { freePort, LOOPBACK, Server } from './processes.mjs';
import { startTap } from './tap.mjs';

export const KEY = 'sk-interop-0123456789';
export const WINDOW = 256;
export const MODEL_NAME = 'small';
/** LiteLLM allows this model one request a minute. */
export const LIMITED_MODEL_NAME = 'limited';
export const TOOL_NAME = 'lookUp';
/** The model calls a tool only when it is made to. */
export const FORCED_CALL = { tool_choice: { type: 'function', function: { name: TOOL_NAME } } };

const LITELLM_OFFLINE = {
  LITELLM_LOCAL_MODEL_COST_MAP: 'True',
  LITELLM_LOCAL_ANTHROPIC_BETA_HEADERS: 'True',
  LITELLM_LOCAL_AUTOROUTER_PRESETS: 'True',
  LITELLM_LOCAL_BLOG_POSTS: 'True',
  LITELLM_LOCAL_POLICY_TEMPLATES: 'True',
};
const PHOENIX_OFFLINE = {
  PHOENIX_TELEMETRY_ENABLED: 'false',
  PHOENIX_ALLOW_EXTERNAL_RESOURCES: 'false',
  PHOENIX_DISABLE_AGENT_ASSISTANT: 'true',
  PHOENIX_ENABLE_MCP_SERVER: 'false',
  PHOENIX_ALLOWED_SANDBOX_PROVIDERS: 'NONE',
};

export class Servers {
  /** Names each server that has been started, with its version. */
  met = [];
  #asked = new Map();
  #servers = [];
  #behindLitellm;

  constructor(folder) {
    this.folder = folder;
  }

  llama() {
    return this.#once('llama', 'llama-cpp-python', (port) => {
      const model = ['--model', installModel(), '--model_alias', MODEL_NAME, '--n_ctx', WINDOW];
      const threads = ['--n_threads', 1, '--n_threads_batch', 1];
      return {
        program: 'python',
        args: ['-m', 'llama_cpp.server', '--host', LOOPBACK, '--port', port, '--api_key', KEY, ...model, ...threads],
        healthPath: '/v1/models',
        note: ` with ${MODEL}`,
      };
    });
  }

  /** Also gives `upstream`, the exchanges between LiteLLM and llama.cpp from now on. */
  async litellm() {
    // LiteLLM cannot name the tool to call in Gemini's format, so the call is forced behind it.
    const fieldsFor = (request) => request?.tools && FORCED_CALL;
    this.#behindLitellm ??= await startTap((await this.llama()).url, { fieldsFor });
    const { url } = await this.#once('litellm', 'litellm', (port) => ({
      program: 'litellm',
      args: ['--host', LOOPBACK, '--port', port, '--config', this.#writeLitellmConfig()],
      env: LITELLM_OFFLINE,
      healthPath: '/health/liveliness',
    }));
    this.#behindLitellm.exchanges.length = 0;
    return { url, upstream: this.#behindLitellm.exchanges };
  }

  phoenix() {
    return this.#once('phoenix', 'arize-phoenix', (port) => ({
      program: 'python',
      args: [fileURLToPath(new URL('serve_phoenix.py', import.meta.url)), 'serve'],
      env: { ...PHOENIX_OFFLINE, PHOENIX_HOST: LOOPBACK, PHOENIX_PORT: port, PHOENIX_WORKING_DIR: this.folder },
      healthPath: '/healthz',
    }));
  }

  async stop() {
    await Promise.all(this.#servers.map((server) => server.stop()));
    this.#behindLitellm?.close();
  }

  #once(name, distribution, setUp) {
    if (!this.#asked.has(name)) this.#asked.set(name, this.#start(name, distribution, setUp));
    return this.#asked.get(name);
  }

  async #start(name, distribution, setUp) {
    const programs = install(name);
    const port = await freePort();
    const { program, note = '', ...setup } = setUp(port);
    const server = new Server({ name, folder: this.folder, port, command: join(programs, program), ...setup });
    this.#servers.push(server);
    await server.start();
    this.met.push(`${distribution} ${installedVersion(programs, distribution)}${note}`);
    return server;
  }

  #writeLitellmConfig() {
    // Under this provider's name, LiteLLM translates every wire format to chat completions.
    const llama = { model: `llamafile/${MODEL_NAME}`, api_base: `${this.#behindLitellm.url}/v1`, api_key: KEY };
    const config = {
      model_list: [
        { model_name: MODEL_NAME, litellm_params: llama },
        { model_name: LIMITED_MODEL_NAME, litellm_params: { ...llama, rpm: 1 } },
      ],
      router_settings: { num_retries: 0, optional_pre_call_checks: ['enforce_model_rate_limits'] },
      general_settings: { master_key: KEY },
    };
    const path = join(this.folder, 'litellm.yaml');
    writeFileSync(path, JSON.stringify(config, null, 2));
    return path;
  }
}
