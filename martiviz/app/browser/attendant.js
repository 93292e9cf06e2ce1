const PATIENCE_MS = 250; // work that ends sooner needs no bar
const REQUESTS = new Set(["active", "value", "value_throttled"]);

export function render({ model, view }) {
  const bar = document.createElement("div");
  Object.assign(bar, { className: "working", role: "progressbar", ariaLabel: "Working" });
  bar.hidden = true;

  let asked = 0, timer;
  function listen(event) {
    const pressed = event.msg_data?.event_name == "button_click";
    if (pressed || (event.sync && REQUESTS.has(event.attr))) {
      asked += 1;
      clearTimeout(timer);
      timer = setTimeout(() => model.send_msg(asked), PATIENCE_MS / 2);
      bar.style.setProperty("--patience", `${PATIENCE_MS}ms`);
      bar.hidden = false;
    }
  }
  const page = view.model.document;
  page.on_change(listen);
  model.on("remove", () => page.remove_on_change(listen));
  model.on("msg:custom", answered => { bar.hidden ||= answered == asked; });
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
