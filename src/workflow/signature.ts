import { digestOf } from '../base/digest.js';
import { readerVersion } from '../sources/index.js';
import type { Action, Source, Work } from './plan.js';

/**
 * Sums up all that decides an action's records, other than the bytes of the input files. It decides whether a file may
 * be skipped and whether an output is out of date. Whether a call is paid for is decided by its fingerprint alone.
 */
export function signatureOf(
  action: Omit<Action, 'signature'>,
  ancestors: readonly Action[],
  sources: readonly Source[],
): string {
  const { scope, guard } = action;
  return digestOf({
    name: action.name,
    inputs: action.inputs,
    reads: action.reads,
    ancestors: ancestors.map(({ signature }) => signature),
    sources: sources.filter(({ id }) => action.inputs.includes(id)).map(sourceSignature),
    work: workSignature(action.work),
    grouping: action.grouping,
    guard: guard && [guard.digest, guard.onFalse, guard.passesOnError],
    scope: [scope.namespaces, [...scope.aliases], scope.observe, scope.passthrough, [...scope.drops], scope.seed],
    schema: action.schema?.json,
    schemaChoice: action.schemaChoice && [action.schemaChoice.tool.codeHash, action.schemaChoice.catalogDigest],
    outputField: action.outputField,
    idempotencyKey: action.idempotencyKey?.signature,
    dispatchTools: [...action.dispatchTools.values()].map(({ name, codeHash }) => [name, codeHash]),
    watched: action.watchedDigest,
    switches: [action.isOperational, action.continuesOnError, action.usesCache],
    limits: [action.recordLimit, action.fileLimit],
  });
}

function sourceSignature(source: Source): unknown {
  return source.kind === 'folder' ? [readerVersion, source.fileTypes, source.options] : source.id;
}

function workSignature(work: Work): unknown {
  switch (work.kind) {
    case 'llm':
      return {
        model: [work.target.vendor, work.endpoint, work.target.model],
        templates: [work.prompt.signature, work.systemPrompt?.signature, work.history?.signature],
        request: [work.isJson, work.parameters, work.maxTokens, work.attaches],
        contract: work.contract?.digest,
        calling: work.calling && [work.calling.digest, work.calling.mostCalls],
        customCode: work.customTool && [work.customTool.name, work.customTool.codeHash],
        reprompt: [
          work.reprompt.maxAttempts,
          work.reprompt.onExhausted,
          work.reprompt.validator?.name,
          work.reprompt.validator?.codeHash,
        ],
      };
    case 'tool':
      return [work.tool.name, work.tool.codeHash];
    case 'hitl':
      return [work.timeoutSeconds, work.editSchema?.json];
    case 'script':
      return {
        command: typeof work.command === 'string' ? work.command : work.command.map(({ signature }) => signature),
        env: [...work.env].map(([name, { signature }]) => [name, signature]),
        filledIn: work.filledIn,
        parse: work.parse,
      };
  }
}
