// Fetches the modules a few at a time, then starts the app from the browser's cache.
// Imported outright they would all be asked for at once, and a new AWS account runs 10 functions.

const LANES = 4;
const ATTEMPTS = 4;
const waiting = document.body.dataset.modules.split(" ");

async function fetchModule(name) {
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    const reply = await fetch(new URL(name, import.meta.url)).catch(() => null);
    if (reply?.ok) return reply.arrayBuffer();
    await new Promise((resolve) => setTimeout(resolve, 300 * attempt));
  }
  throw new Error(`${name} did not arrive`);
}

async function lane() {
  while (waiting.length) await fetchModule(waiting.pop());
}

try {
  await Promise.all(Array.from({ length: LANES }, lane));
  await import("./app.js");
} catch (error) {
  document.body.textContent = `The console could not load: ${error.message}. Reload to try again.`;
  throw error;
}
