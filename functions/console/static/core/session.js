// Who is signed in. The token is stored; the key stays in this page's memory, to renew it.

const STORED = "spanloom.session";

let current = JSON.parse(localStorage.getItem(STORED));
let key = null;
let renewal = null;
let askUser;

/** The API's address, stage and all: the console is one path segment below it. */
export const API = new URL(".", location.href).href;

export const session = () => current;

/** `ask` shows the sign-in form, and resolves once that has succeeded. */
export function whenSignInIsNeeded(ask) {
  askUser = ask;
}

/** Takes `secret` or `public:secret`. */
export async function signIn(given) {
  const secret = given.trim().split(":").pop();
  if (!/^[!-~]+$/.test(secret)) throw new Error("That is not an API key.");
  const headers = { Authorization: `Bearer ${secret}` };
  const reply = await fetch(`${API}api/auth/token`, { method: "POST", headers });
  const body = await reply.json();
  if (!reply.ok) throw new Error(body.error?.message ?? body.detail ?? "Sign-in failed.");
  if (body.role === "ingest") throw new Error("That key can only send. Use a read or admin key.");
  key = secret;
  keep({ token: body.token, role: body.role, workspace: body.workspace_id });
}

/** Signs in by the token in a link's fragment, and takes it out of the address bar. */
export function acceptLink() {
  if (!location.hash.startsWith("#token=")) return;
  const given = new URLSearchParams(location.hash.slice(1));
  history.replaceState(null, "", "#/traces");
  const token = given.get("token");
  const workspace = claimedWorkspace(token);
  if (!workspace) return;
  key = null;
  keep({ token, role: given.get("role"), workspace });
}

/** Resolves once there is a token other than the refused one. Callers share one renewal. */
export async function renew(refused) {
  if (current?.token !== refused) return;
  renewal ??= (key ? signIn(key).catch(askUser) : askUser()).finally(() => {
    renewal = null;
  });
  await renewal;
}

export function signOut() {
  localStorage.removeItem(STORED);
  location.reload();
}

function keep(next) {
  const moved = current && current.workspace !== next.workspace;
  localStorage.setItem(STORED, JSON.stringify(next));
  if (moved) {
    // Nothing that waits for a token may be sent to another workspace.
    history.replaceState(null, "", "#/traces");
    location.reload();
  } else {
    current = next;
    dispatchEvent(new Event("signedin"));
  }
}

function claimedWorkspace(token) {
  try {
    const claims = token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/");
    return JSON.parse(atob(claims)).workspace_id;
  } catch {
    return null;
  }
}

// Signing in or out in one tab does so in all.
addEventListener("storage", (event) => {
  if (event.key !== STORED) return;
  const next = JSON.parse(event.newValue);
  if (next && next.workspace === current?.workspace) keep(next);
  else location.reload();
});
