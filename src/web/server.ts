import { randomBytes } from 'node:crypto';
import { Hono, type MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import { reviewsOf } from '../actions/review/work.js';
import { AgacError, messageOf, UsageError } from '../base/errors.js';
import { listen, PortTaken } from '../base/listen.js';
import { isSameSecret } from '../base/same-secret.js';
import type { Plan } from '../workflow/plan.js';
import type { Project } from '../workflow/project/project.js';
import { createApi, refuse } from './api.js';
import { ASSETS, readAsset } from './assets.js';
import { TOKEN_HEADER } from './protocol.js';

const SITE_PORT = 8000;
const REVIEW_PORT = 3001;
const LOOPBACK = '127.0.0.1';
/** Any port is allowed, since a tunnel may lead here from another port. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

export interface RunningSite {
  /** Both addresses hold the token that a write needs. */
  url: string;
  reviewPage(workflow: string): string;
  close(): Promise<void>;
}

/** Where no port is asked for and the usual one is taken, any free one will do. */
export async function serveSite(
  project: Project,
  port: number | undefined,
  usualPort = SITE_PORT,
): Promise<RunningSite> {
  const token = randomBytes(24).toString('base64url');
  const app = createApp(project, token);
  const server = await listen(app, LOOPBACK, port ?? usualPort).catch((error) => {
    if (port !== undefined || !(error instanceof PortTaken)) throw error;
    return listen(app, LOOPBACK, 0);
  });
  const url = `http://${LOOPBACK}:${server.port}/?token=${token}`;
  return { url, reviewPage: (workflow) => `${url}#/review/${encodeURIComponent(workflow)}`, close: server.close };
}

/** One server does for all the reviews of these workflows, on the first port that any of them names. */
export function serveReviews(plans: readonly Plan[], port?: number): Promise<RunningSite> {
  const named = plans.flatMap(({ actions }) => reviewsOf(actions)).flatMap(({ work }) => work.port ?? []);
  return serveSite((plans[0] as Plan).project, port ?? named[0], REVIEW_PORT);
}

function createApp(project: Project, token: string): Hono {
  const app = new Hono();
  app.use(secureHeaders({ xFrameOptions: 'DENY', strictTransportSecurity: false }), admitting(token));
  app.route('/api', createApi(project));
  for (const [name, type] of ASSETS) {
    const text = readAsset(name);
    const path = name === 'index.html' ? '/' : `/${name}`;
    app.get(path, (context) => context.body(text, 200, { 'content-type': `${type}; charset=utf-8` }));
  }
  app.notFound((context) => refuse(context, 404, 'There is no such page.'));
  app.onError((error, context) => {
    const hint = error instanceof AgacError ? error.hint : undefined;
    return refuse(context, error instanceof UsageError ? 400 : 500, [messageOf(error), hint].filter(Boolean).join(' '));
  });
  return app;
}

/** Keeps out other sites' pages: those that post here, and those that have pointed a name of theirs at this machine. */
function admitting(token: string): MiddlewareHandler {
  return async (context, next) => {
    const { host = '', origin, [TOKEN_HEADER]: given = '' } = context.req.header();
    context.header('cache-control', 'no-store');
    if (!OWN_HOST.test(host)) return refuse(context, 403, 'This server answers only to 127.0.0.1 and localhost.');
    if (origin !== undefined && origin !== `http://${host}`)
      return refuse(context, 403, 'This request comes from another site.');
    const isRead = context.req.method === 'GET' || context.req.method === 'HEAD';
    if (!isRead && !isSameSecret(given, token)) {
      return refuse(context, 403, 'To save a decision, open the address that agac printed when it last started.');
    }
    return next();
  };
}
