// Signs in, then shows the page that the address names.

import { fill, h } from "./core/dom.js";
import { latest } from "./core/pacing.js";
import { here, match } from "./core/router.js";
import { acceptLink, session, whenSignInIsNeeded } from "./core/session.js";
import { evalPage } from "./evals/eval.js";
import { evalsPage, setEvalsPage } from "./evals/list.js";
import { matrixPage } from "./evals/matrix.js";
import { labellingPage } from "./labels/labelling.js";
import { queueStatus } from "./labels/queue-status.js";
import { labelsPage, setsPage } from "./labels/sets.js";
import { experimentPage, experimentsPage } from "./pages/experiments.js";
import { integrationsPage } from "./pages/integrations.js";
import { jobsPage } from "./pages/jobs.js";
import { messagesPage } from "./pages/messages.js";
import { tracesPage } from "./traces/list.js";
import { tracePage } from "./traces/trace.js";
import { applyTheme, drawShell } from "./ui/shell.js";
import { askToSignIn } from "./ui/sign-in.js";
import { empty, load } from "./ui/states.js";

// A page is a function of `{ id, query, signal }` that gives its content, or a promise of it.
// The signal aborts when the user leaves, which ends the page's requests, sockets and timers.
const PAGES = {
  "/traces": tracesPage,
  "/traces/:id": tracePage,
  "/sets": setsPage,
  "/sets/:id": labellingPage,
  "/sets/:id/labels": labelsPage,
  "/sets/:id/evals": setEvalsPage,
  "/sets/:id/matrix": matrixPage,
  "/evals": evalsPage,
  "/evals/:id": evalPage,
  "/messages": messagesPage,
  "/experiments": experimentsPage,
  "/experiments/:id": experimentPage,
  "/integrations": integrationsPage,
  "/jobs": jobsPage,
};

function missingPage() {
  const home = h("a.button", { href: "#/traces" }, "Go to traces");
  return empty("There is no such page", "The link may be cut short.", home);
}

applyTheme();
whenSignInIsNeeded(askToSignIn);
addEventListener("hashchange", acceptLink);
acceptLink();
if (!session()) {
  fill(document.body);
  await askToSignIn();
}

const shell = drawShell(queueStatus());
const nextSignal = latest(new AbortController().signal);

function show() {
  const { route, query } = here();
  const pattern = Object.keys(PAGES).find((each) => match(each, route) !== null);
  const context = { id: pattern && match(pattern, route), query, signal: nextSignal() };
  shell.mark(route);
  shell.main.focus();
  load(shell.main, () => (PAGES[pattern] ?? missingPage)(context), context.signal);
}

addEventListener("hashchange", show);
show();
