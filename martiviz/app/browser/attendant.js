const PATIENCE_MS = 200; // before asking, so that quick work is not held up and shows no bar
const REQUESTS = new Set(["active", "value", "value_throttled"]);

export function render({ model, view }) {
  const bar = document.createElement("div");
  Object.assign(bar, { className: "working", role: "progressbar", ariaLabel: "Working" });
  bar.hidden = true;

  let asked = model.asked, timer;
  function ask() {
    model.asked = asked;
    timer = setTimeout(() => bar.classList.toggle("slow", !bar.hidden), PATIENCE_MS / 2);
  }
  function listen(event) {
    const pressed = event.msg_data?.event_name == "button_click";
    if (pressed || (event.sync && REQUESTS.has(event.attr))) {
      asked += 1;
      bar.hidden = false;
      clearTimeout(timer);
      timer = setTimeout(ask, PATIENCE_MS);
    }
  }
  function hear() {
    if (model.answered == asked) Object.assign(bar, { hidden: true, className: "working" });
  }
  const page = view.model.document;
  page.on_change(listen);
  model.on("remove", () => page.remove_on_change(listen));
  model.on("answered", hear);
  model.on("after_layout", () => name(view.root));
  return bar;
}

// For screen readers: a slider's handle gets its title, and each field its help.
function name(view) {
  const { title, description } = view.model;
  for (const [i, handle] of view.shadow_el.querySelectorAll(".noUi-handle").entries()) {
    const end = Array.isArray(view.model.value) ? [", from", ", to"][i] : "";
    handle.ariaLabel = title + end;
  }
  const help = description?.content?.html;
  if (view.input_el && help) {
    view.input_el.ariaDescription = new DOMParser().parseFromString(help, "text/html").body.textContent;
  }
  view.child_views?.forEach(name);
}
