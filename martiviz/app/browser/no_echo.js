// In a notebook, Panel sends each change that came from Python back to it. A new slider's help
// cannot be sent, and the failed message then blocks all later ones. So nothing is sent back.
(function patch(triesLeft) {
  const manager = window.Bokeh?.Panel?.CommManager?.prototype;
  if (!manager) {
    if (triesLeft) setTimeout(patch, 100, triesLeft - 1); // Panel is still loading
  } else if (!manager.ignoresEchoes) {
    const send = manager._document_changed;
    manager.ignoresEchoes = true;
    manager._document_changed = function (event) {
      if (event.sync !== false) send.call(this, event);
    };
  }
})(600);
