import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { decide, NO_SUCH_REVIEW, type ReviewInput } from '../actions/review/decide.js';
import { ProjectError, UsageError } from '../base/errors.js';
import { isJsonObject, parseJson, stringifyJson } from '../base/json.js';
import { locateResults } from '../outputs/inspect/locate.js';
import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import { compileAsLastRun } from '../run/as-last-run.js';
import { ReviewStore } from '../store/review-store.js';
import type { Plan } from '../workflow/plan.js';
import { chooseWorkflow, findProject, type Project, type WorkflowFiles } from '../workflow/project/project.js';
import { buildCatalog } from './catalog.js';
import { SEED } from './passages.js';
import type { RecordPage, Refusal, ReviewPage } from './protocol.js';
import { RecordEntries } from './record-entries.js';
import { pageOfRecords } from './record-pages.js';
import { itemOf, reviewedRecords } from './review-items.js';
import { States } from './states.js';

const REVIEWS_PER_PAGE = 50;
const LARGEST_DECISION_BYTES = 16 * 1024 * 1024;
/** A plan lives long enough that a fast reviewer waits for no compilation, and an edited schema still applies soon. */
const PLAN_LIFE_MS = 5000;

export function refuse(
  context: Context,
  status: 400 | 403 | 404 | 409 | 413 | 422 | 500,
  ...problems: string[]
): Response {
  return send(context, { problems } satisfies Refusal, status);
}

function send(context: Context, value: unknown, status: Parameters<typeof refuse>[1] | 200 = 200): Response {
  return context.body(stringifyJson(value), status, { 'content-type': 'application/json; charset=utf-8' });
}

/** Every request reads the project and its stores anew, so the site follows edits, runs and `clean`. */
export function createApi({ root, env }: Project): Hono {
  const states = new States();
  const plans = new Map<string, { plan: Plan; compiledAt: number }>();

  const workflowOf = (context: Context): [Project, WorkflowFiles] => {
    const project = findProject(root, env);
    return [project, chooseWorkflow(project, context.req.param('workflow'))];
  };
  /** While a workflow is being edited, the last sound plan is used. */
  const planOf = async (project: Project, workflow: WorkflowFiles): Promise<Plan> => {
    const known = plans.get(workflow.name);
    if (known && performance.now() - known.compiledAt < PLAN_LIFE_MS) return known.plan;
    const { plan = known?.plan, diagnostics } = await compileAsLastRun(project, workflow);
    if (plan === undefined) throw new ProjectError(diagnostics);
    plans.set(workflow.name, { plan, compiledAt: performance.now() });
    return plan;
  };
  const withReviews = async (
    context: Context,
    use: (plan: Plan, store: ReviewStore) => Response,
  ): Promise<Response> => {
    const [project, workflow] = workflowOf(context);
    const plan = await planOf(project, workflow);
    const store = ReviewStore.forWriting(locateResults(project, workflow).reviews);
    try {
      return use(plan, store);
    } finally {
      store.close();
    }
  };

  const api = new Hono();
  api.get('/catalog', async (context) => send(context, await buildCatalog(findProject(root, env), states, true)));
  api.get('/states', (context) => {
    const project = findProject(root, env);
    return send(
      context,
      project.workflows.map((workflow) => states.of(project, workflow)),
    );
  });
  api.get('/workflows/:workflow/records', (context) => {
    const { action = 'source', ...query } = context.req.query();
    const none: RecordPage = { rows: [], next: null };
    const page = StoredWorkflow.using(
      ...workflowOf(context),
      (stored) => stored && pageOfRecords(stored, { ...query, workflow: stored.name, action }),
    );
    return send(context, page ?? none);
  });
  api.get('/workflows/:workflow/records/:id', async (context) => {
    const link = { id: context.req.param('id'), tree: Number(context.req.query('tree')) || undefined };
    const find = (plan?: Plan) =>
      StoredWorkflow.using(...workflowOf(context), (stored) => stored && new RecordEntries(stored, plan).find(link));
    const entry = find();
    // Only a passage of a seed is worth a compilation, and the record is shown even if that fails.
    if (!entry?.passage?.field.startsWith(`${SEED}.`)) return send(context, entry ?? null);
    return send(context, find(await planOf(...workflowOf(context)).catch(() => undefined)) ?? null);
  });
  api.get('/workflows/:workflow/reviews', (context) => {
    const { list, after } = context.req.query();
    if (states.of(...workflowOf(context)).reviews === null) return send(context, { items: [], has_more: false });
    return withReviews(context, (plan, { reviews }) => {
      const page = reviews.page(list === 'decided' ? list : 'waiting', REVIEWS_PER_PAGE + 1, after);
      const items = page.slice(0, REVIEWS_PER_PAGE).map((review) => itemOf(plan, review));
      return send(context, { items, has_more: page.length > REVIEWS_PER_PAGE } satisfies ReviewPage);
    });
  });
  api.get('/workflows/:workflow/reviews/:id', (context) => {
    if (states.of(...workflowOf(context)).reviews === null) return send(context, null);
    return withReviews(context, (plan, { reviews }) => {
      const review = reviews.byId(context.req.param('id'));
      return send(context, review ? itemOf(plan, review) : null);
    });
  });
  api.get('/workflows/:workflow/reviews/:id/records', (context) => {
    if (states.of(...workflowOf(context)).reviews === null) return send(context, []);
    return withReviews(context, (_plan, { reviews }) => {
      const review = reviews.byId(context.req.param('id'));
      const links = StoredWorkflow.using(
        ...workflowOf(context),
        (stored) => stored && review && reviewedRecords(stored, review),
      );
      return send(context, links ?? []);
    });
  });
  const limit = bodyLimit({
    maxSize: LARGEST_DECISION_BYTES,
    onError: (context) => refuse(context, 413, 'This is too large.'),
  });
  api.post('/workflows/:workflow/reviews/:id', limit, async (context) => {
    const { replaces, ...input } = reviewInputIn(await context.req.text());
    return withReviews(context, (plan, store) =>
      store.durably(() => {
        const review = store.reviews.byId(context.req.param('id'));
        if (review === undefined) return refuse(context, 404, NO_SUCH_REVIEW);
        const isAnothers =
          review.decision !== null && review.decision.status !== 'timeout' && review.decision.decidedAt !== replaces;
        if (isAnothers) return refuse(context, 409, 'This record has been decided meanwhile.');
        const outcome = decide(plan, store.reviews, review, input);
        if (outcome.kind === 'refused') return refuse(context, 422, ...outcome.problems);
        return send(context, itemOf(plan, { ...review, decision: outcome.decision }));
      }),
    );
  });
  return api;
}

/** `replaces` is the time of the decision that its sender has seen, if any. */
function reviewInputIn(body: string): ReviewInput & { replaces: unknown } {
  try {
    const value = parseJson(body);
    const { status, comment = '', edits = {}, replaces } = isJsonObject(value) ? value : {};
    const isKnown = status === 'approved' || status === 'rejected';
    if (isKnown && typeof comment === 'string' && isJsonObject(edits)) return { status, comment, edits, replaces };
  } catch {
    // Unreadable text is refused below, like JSON of the wrong shape.
  }
  throw new UsageError('A decision is {"status": "approved" or "rejected", "comment": text, "edits": fields}.');
}
