import { stringifyJson } from '../../base/json.js';
import type { Message, ModelRequest, ModelTarget } from '../../models/index.js';
import type { Action, Model } from '../../workflow/plan.js';
import type { CodeCall, Fingerprint } from './fingerprint.js';
import { fingerprintOf } from './fingerprint.js';
import type { History, Naming } from './history.js';
import type { LedgerKey } from './ledger.js';

/** A request, with what else goes into its fingerprint. */
export interface KeyedRequest {
  request: ModelRequest;
  /** The step's rendered `idempotency_key`. */
  key: string | undefined;
  toolsDigest?: string;
  formerToolsDigest?: string;
  /** Gives the messages as they were when the namespaces had these names. */
  messagesUnder?(namespaces: Naming['namespaces']): Message[];
}

/** Makes the keys under which one action's answers are filed, today and at earlier times. */
export class LedgerKeys {
  readonly namings: readonly Naming[];
  private readonly formerServers: Map<Model, string[]>;
  private readonly sharesAbove: number;

  /** The first history is that of the store which is written to. */
  constructor(
    private readonly action: Action,
    histories: readonly [History, ...History[]],
  ) {
    const namings = histories.flatMap((history) => history.namingsOf(action));
    const textOf = ({ name, schemaName, namespaces }: Naming) => JSON.stringify([name, schemaName, [...namespaces]]);
    this.namings = [...new Map(namings.map((naming) => [textOf(naming), naming])).values()];
    const serversOf = (model: Model) => [
      ...new Set(histories.flatMap((history) => history.formerServersOf(action, model))),
    ];
    this.formerServers = new Map(action.models.map((model) => [model, serversOf(model)]));
    this.sharesAbove = histories[0].sharesAboveFor(action.name);
  }

  /** Code sees the names of earlier actions, so its result stands only where just its own action has been renamed. */
  ofCode(key: string | undefined, work: CodeCall, formerCodes: readonly string[] = []): LedgerKey {
    const entry = this.entryOf(fingerprintOf({ action: this.action.name, key, work }));
    const names = this.namings.map(({ name }) => name).filter((name) => name !== this.action.name);
    if (names.length + formerCodes.length === 0) return entry;
    const under = (action: string) =>
      [work.code, ...formerCodes].map((code) => fingerprintOf({ action, key, work: { ...work, code } }));
    entry.former = () => [this.action.name, ...new Set(names)].flatMap(under).slice(1);
    return entry;
  }

  /** Gives the key of what comes after an earlier fingerprint: a model's next turn, or a tool's result. */
  ofContinuation(before: Fingerprint, since: unknown): LedgerKey {
    const work = { before, since: stringifyJson(since) };
    return this.entryOf(fingerprintOf({ action: this.action.name, key: undefined, work }));
  }

  ofRequest(model: Model, keyed: KeyedRequest): LedgerKey {
    const { action } = this;
    const { customTool, target, serverId, endpoint } = model;
    // A project's function is its own model, so its code stands where a server's address would.
    const server = customTool
      ? [customTool.name, customTool.codeHash, action.watchedDigest].join(' ')
      : (serverId ?? endpoint);
    const today = { name: action.name, base: action.baseName, namespaces: NO_RENAMES };
    const fingerprint = fingerprintOfRequest(target, server, today, keyed);
    const entry = { fingerprint, owner: ownerOf(target, today), usesCache: target.embeds || action.usesCache };
    const formerServers = this.formerServers.get(model) ?? [];
    const sharesAbove = target.embeds ? 0 : this.sharesAbove;
    const formerTools = keyed.formerToolsDigest ? [{ ...keyed, toolsDigest: keyed.formerToolsDigest }] : [];
    if (formerServers.length + this.namings.length + formerTools.length === 0) return { ...entry, sharesAbove };

    let known: Fingerprint[] | undefined;
    const former = () => {
      known ??= [server, ...formerServers].flatMap((each) =>
        [today, ...this.namings].flatMap((naming) =>
          [keyed, ...formerTools].map((asked) => fingerprintOfRequest(target, each, naming, asked)),
        ),
      );
      return [...new Set(known)].filter((each) => each !== fingerprint);
    };
    return { ...entry, sharesAbove, former };
  }

  private entryOf(fingerprint: Fingerprint): LedgerKey {
    return { fingerprint, owner: this.action.name, usesCache: this.action.usesCache };
  }
}

const NO_RENAMES = new Map<string, string>();

/** An embedding depends on its text alone, so versions share it, and neither `--fresh` nor `cache: false` asks again. */
function ownerOf({ embeds }: ModelTarget, { name, base }: Naming): string {
  return embeds ? `${base} embeddings` : name;
}

function fingerprintOfRequest(
  target: ModelTarget,
  endpoint: string,
  naming: Naming,
  { request, key, toolsDigest: tools, messagesUnder }: KeyedRequest,
): Fingerprint {
  const { namespaces, schemaName } = naming;
  const messages = (namespaces.size > 0 && messagesUnder?.(namespaces)) || request.messages;
  let { format } = request;
  // A schema is often named after its action.
  if (schemaName !== undefined && format.kind === 'json' && format.schema)
    format = { ...format, schema: { ...format.schema, name: schemaName } };
  const work = {
    vendor: target.vendor,
    endpoint,
    model: target.model,
    messages,
    format,
    parameters: request.parameters,
    tools,
  };
  return fingerprintOf({ action: ownerOf(target, naming), key: target.embeds ? undefined : key, work });
}
