const SECRET = "martiviz-ticket", IN_USE = "martiviz-ticket-in-use";
let redeemed = false;

// Session storage belongs to one tab, but "Duplicate tab" copies it. The copy is made while the
// page is open, so it is marked as in use, and a reloaded page's is not.
export function render({ model }) {
  if (redeemed) return;
  redeemed = true;
  let earlier = "";
  try {
    const ours = !sessionStorage.getItem(IN_USE) || document.wasDiscarded;
    earlier = (ours && sessionStorage.getItem(SECRET)) || "";
    sessionStorage.setItem(SECRET, model.secret);
    sessionStorage.setItem(IN_USE, "yes");
    addEventListener("pagehide", () => sessionStorage.removeItem(IN_USE));
    // The Back button can bring the page back as it was, without running this again.
    addEventListener("pageshow", () => sessionStorage.setItem(IN_USE, "yes"));
  } catch {
    // The browser forbids storage, so after a reload the page asks for the files again.
  }
  model.send_msg(earlier);
}
