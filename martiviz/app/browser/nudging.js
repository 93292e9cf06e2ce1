const NUDGE_MS = 1000;

// A Jupyter kernel can leave a message unread until the next one comes, and Panel sends no next
// one while it waits for the kernel. So whoever awaits an answer sends `null` every second.
function nudgeWhile(isWaiting, { model, view }) {
  const timer = setInterval(() => {
    if (!isWaiting()) return;
    const jupyter = view.model.document.roots().find(root => "client_comm_id" in root);
    if (jupyter) {
      jupyter._timeout = 0; // how long Panel would go on waiting
      model.send_msg(null);
    }
  }, NUDGE_MS);
  model.on("remove", () => clearInterval(timer));
}
