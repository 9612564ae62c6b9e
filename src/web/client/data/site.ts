import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Catalog, WorkflowState } from '../../protocol.js';
import type { DataSource } from './source.js';

const POLL_MS = 1000;

export interface Site {
  source: DataSource;
  catalog: Catalog;
}

export const SiteContext = createContext<Site | undefined>(undefined);

export function useSite(): Site {
  return useContext(SiteContext) as Site;
}

/** Keeps the catalog's states current, and fetches the whole catalog again whenever a run starts or ends. */
export function useCatalog(source: DataSource): { catalog?: Catalog; problem?: string } {
  const [catalog, setCatalog] = useState<Catalog>();
  const [problem, setProblem] = useState<string>();

  useEffect(() => {
    let known: Catalog | undefined;
    const refresh = async () => {
      const states = known && (await source.live?.states());
      const isSame = states && runsIn(states) === runsIn(known?.workflows.map(({ state }) => state) ?? []);
      known = known && isSame ? withStates(known, states) : await source.catalog();
      setCatalog(known);
      setProblem(undefined);
    };
    const follow = async () => {
      if (!known || !document.hidden) await refresh().catch((error: Error) => setProblem(error.message));
      if (source.live) setTimeout(follow, POLL_MS);
    };
    void follow();
  }, [source]);
  return { catalog, problem };
}

function runsIn(states: readonly WorkflowState[]): string {
  return states
    .map(({ name, run, is_running }) => [name, run?.metadata.invocation_id, is_running].join(' '))
    .join('\n');
}

function withStates(catalog: Catalog, states: readonly WorkflowState[]): Catalog {
  const workflows = catalog.workflows.map((workflow, index) => {
    const state = states[index] as WorkflowState;
    return { ...workflow, state, runs: state.run ? [state.run, ...workflow.runs.slice(1)] : workflow.runs };
  });
  return { ...catalog, workflows };
}
