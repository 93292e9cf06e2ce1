const PATIENCE_MS = 8000; // four missed beats
const RETRY_MS = 2000;

export function render({ model }) {
  const cover = document.createElement("div");
  Object.assign(cover, { className: "cover", role: "alert", hidden: true });
  cover.innerHTML = "<b>No contact with the monitor</b><span>This page comes back by itself when the monitor does.</span>";

  let timer, serverIsBack;
  function heard() {
    clearTimeout(timer);
    [cover.hidden, serverIsBack] = [true, false];
    timer = setTimeout(overdue, PATIENCE_MS);
  }

  async function overdue() {
    if (cover.hidden) dispatchEvent(new Event("martiviz-no-contact"));
    cover.hidden = false;
    // A server that was only busy sends a beat soon after it answers. One that does not has
    // forgotten this tab, so the tab starts afresh.
    if (serverIsBack) return location.reload();
    const answers = await isAnswering();
    if (cover.hidden) return;
    serverIsBack = answers;
    clearTimeout(timer);
    timer = setTimeout(overdue, RETRY_MS);
  }

  model.on("beat", heard);
  model.on("remove", () => clearTimeout(timer));
  heard();
  return cover;
}

// Asking for the page would make the server build one, so this asks after a static file.
// A request for the password is an answer too. A proxy's own error, 500 or more, is not.
async function isAnswering() {
  const options = { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(RETRY_MS) };
  const response = await fetch("static/js/bokeh.min.js", options).catch(() => null);
  return response != null && response.status < 500;
}
