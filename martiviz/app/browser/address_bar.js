export function render({ model }) {
  const write = () => model.query && history.replaceState(null, "", `?${model.query}${location.hash}`);
  // A new address keeps the browser busy, so the charts that came with it are painted first.
  model.on("query", () => requestAnimationFrame(() => setTimeout(write)));
  write();
}
