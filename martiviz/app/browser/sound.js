// Pitches in Hz. The browser makes the tones itself, so there is nothing to fetch.
const TUNES = { alarm: [880, 1175, 880, 1175, 880, 1175], lost: [440, 330], hello: [880] };
const BEAT_S = 0.25, TONE_S = 0.2, VOLUME = 0.4;
const WANTED = "martiviz-sound";

export function render({ model }) {
  const button = Object.assign(document.createElement("button"), { className: "switch" });
  let audio, wanted = false;
  const isOn = () => wanted && audio.state == "running";

  // A browser allows sound only after a tap, and may take that back at a reload.
  function label() {
    const off = wanted ? "Press to switch the sound on again" : "Alarm sound is off";
    button.textContent = isOn() ? "Alarm sound is on" : off;
    button.classList.toggle("on", isOn());
  }

  function want(sound) {
    wanted = sound;
    if (wanted) {
      audio ??= Object.assign(new AudioContext(), { onstatechange: label });
      audio.resume();
    }
    label();
  }

  function play(tune) {
    if (!wanted) return;
    TUNES[tune]?.forEach((frequency, i) => {
      const tone = new OscillatorNode(audio, { frequency });
      tone.connect(new GainNode(audio, { gain: VOLUME })).connect(audio.destination);
      tone.start(audio.currentTime + BEAT_S * i);
      tone.stop(audio.currentTime + BEAT_S * i + TONE_S);
    });
  }

  button.onclick = () => {
    want(!isOn());
    remembered(wanted);
    play("hello");
  };
  model.on("tune", () => isOn() && play(model.tune));
  addEventListener("martiviz-no-contact", () => isOn() && play("lost"));
  want(remembered());
  return button;
}

// The choice lasts through a reload, so that a tab which reconnects does not fall silent.
function remembered(choice) {
  try {
    if (choice != null) sessionStorage.setItem(WANTED, choice);
    return sessionStorage.getItem(WANTED) == "true";
  } catch {
    return false; // the browser forbids storage
  }
}
