const PART_BYTES = 2_000_000;

export function render({ model }) {
  const zone = document.createElement("label");
  zone.className = "zone";
  zone.innerHTML = `<input type="file" multiple>
    <span><b>Choose files</b> or drop them here</span>
    <progress aria-label="Sending the files" hidden></progress>
    <span role="status"></span>`;
  const [input, , progress, status] = zone.children;

  let arrived;
  model.on("msg:custom", answer => arrived(answer));
  const deliver = part => new Promise(resolve => { arrived = resolve; model.send_msg(part); });

  async function send(files) {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    const tooLarge = `That is more than ${model.most_bytes / 1e9} GB. Open it with martiviz.read.`;
    if (total > model.most_bytes) return tooLarge;
    const parts = files.flatMap((file, i) => {
      const taken = files.slice(0, i).some(other => other.name == file.name);
      const name = taken ? `${i + 1} ${file.name}` : file.name;
      const count = Math.max(Math.ceil(file.size / PART_BYTES), 1);
      return Array.from({ length: count }, (_, n) => [name, file.slice(n * PART_BYTES, (n + 1) * PART_BYTES)]);
    });
    for (const [i, [name, blob]] of parts.entries()) {
      const last = i == parts.length - 1;
      if (last) progress.removeAttribute("value");
      else progress.value = i / parts.length;
      status.textContent = last ? "Reading…" : `Sending ${name}…`;
      const data = await encoded(blob).catch(() => null);
      if (data == null) return `${name} cannot be opened. Choose files, not folders.`;
      if (!(await deliver({ name, data, first: i == 0, last })).fits) return tooLarge;
    }
    return "";
  }

  let queue = Promise.resolve(); // a drop waits for the one before it
  function take(list) {
    const files = [...list];
    queue = queue.then(async () => {
      progress.hidden = false;
      status.textContent = await send(files);
      progress.hidden = true;
    });
  }
  input.onchange = () => { take(input.files); input.value = ""; };
  for (const type of ["dragenter", "dragover", "dragleave", "drop"]) {
    zone.addEventListener(type, event => {
      event.preventDefault();
      event.stopPropagation(); // or JupyterLab takes the files for itself
      zone.classList.toggle("over", type == "dragenter" || type == "dragover");
      if (type == "drop") take(event.dataTransfer.files);
    });
  }
  return zone;
}

function encoded(blob) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject });
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.readAsDataURL(blob);
  });
}
