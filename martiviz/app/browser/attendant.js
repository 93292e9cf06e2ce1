const PATIENCE_MS = 200; // before asking, so that quick work is not held up and shows no bar
const REQUESTS = new Set(["active", "value", "value_throttled"]);
const ABOVE = { position: "top", attachment: "above" };
const ABOVE_IF_IT_FITS = { position: "center", attachment: "vertical" };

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
  model.on("after_layout", () => mend(view.root));
  const leaving = new AbortController();
  showHelpOnTab(view, { signal: leaving.signal, capture: true });
  model.on("remove", () => leaving.abort());
  return bar;
}

// Bokeh opens a control's help for a mouse only. Here it also opens when the Tab key reaches the
// control, and closes at the next key, such as Escape.
function showHelpOnTab(view, listening) {
  let open;
  addEventListener("keyup", event => {
    if (event.key != "Tab") return;
    open = helpOf(innermost(view.root, event.composedPath()));
    open?.setv({ visible: true }, { sync: false });
  }, listening);
  for (const type of ["keydown", "pointerdown", "focusout"]) {
    addEventListener(type, () => {
      open?.setv({ visible: false }, { sync: false });
      open = null;
    }, listening);
  }
}

function innermost(view, elements) {
  const child = view.child_views?.find(each => elements.includes(each.el));
  return child ? innermost(child, elements) : view;
}

// A field holds its help as a description, and a button as a tooltip. A slider's is in the icon
// beside it.
function helpOf({ model, parent }) {
  const icon = parent?.model.children?.find(each => each.type?.endsWith("TooltipIcon"));
  return model.description ?? model.tooltip ?? icon?.description;
}

// Gives a slider's handle its title and each control its help, for screen readers.
function mend(view) {
  const handles = [...view.shadow_el.querySelectorAll(".noUi-handle")];
  for (const [i, handle] of handles.entries()) {
    const end = Array.isArray(view.model.value) ? [", from", ", to"][i] : "";
    handle.ariaLabel = view.model.title + end;
  }
  for (const control of [view.input_el, view.button_el, ...handles]) {
    const help = control && !control.ariaDescription && helpOf(view);
    if (help) {
      control.ariaDescription = textOf(help.content);
      // Help that opens to the right, as Panel's does, runs off the edge of a phone.
      help.setv(control == view.button_el ? ABOVE : ABOVE_IF_IT_FITS, { sync: false });
    }
  }
  // Keys do nothing on a chart, so it would be a nameless stop on the way to the next control.
  if (view.canvas_view) view.canvas_view.events_el.tabIndex = -1;
  view.child_views?.forEach(mend);
}

function textOf(content) {
  if (typeof content == "string") return content;
  return new DOMParser().parseFromString(content.html, "text/html").body.textContent;
}
