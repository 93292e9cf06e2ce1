"""Colours and styles. Left is blue and right is orange everywhere, and nothing else is."""

from importlib.resources import files

from bokeh import palettes

LEFT, RIGHT = "#0072B2", "#E07B00"
INK, SLATE, MUTED = "#1B2430", "#44546A", "#5A6778"
GRID, RULE = "#E9EDF2", "#B9C2CE"
# Red is for the verdict alone. Any other test marks its crossing in ink.
ALARM, CALM = "#B3123F", "#12715B"
REFERENCE_SHADE, CALIBRATION_SHADE = "#DDE2E9", "#EEF1F5"
GAP_SHADE = "#F4EFDD"
# For things other than sides. Each also has its own dash, so colour is never the only signal.
SERIES = (("#5B2C8D", "solid"), ("#009E73", "dashed"), ("#CC79A7", "dotted"), (SLATE, "dashdot"))
PHASE_COLOURS = {
    "settling": "#D5E8E3",
    "stable": "#C9D1DB",
    "mild rise": "#E6DCF2",
    "steep rise": "#C5AEE0",
}
TIME_PALETTE = tuple(palettes.viridis(72)[:64])
DEVIATION_PALETTE = tuple(palettes.interp_palette(palettes.PRGn11, 101))
FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"


def _stylesheet(name: str) -> str:
    colours = {"ink": INK, "muted": MUTED, "grid": GRID, "alarm": ALARM, "calm": CALM}
    variables = "".join(f"--mv-{key}: {value};" for key, value in colours.items())
    text = files(__package__).joinpath("styles", name).read_text(encoding="utf-8")
    return f":host, :root {{{variables} --mv-font: {FONT};}}\n{text}"


TEXT_CSS, CONTROL_CSS, LEGEND_CSS = map(_stylesheet, ("text.css", "controls.css", "legend.css"))
PAGE_CSS = _stylesheet("page.css")
LIVE_CSS = _stylesheet("live.css")
REPORT_CSS = TEXT_CSS + LEGEND_CSS + _stylesheet("report.css")
CARD = {"background": "white", "border": "1px solid #DFE4EB", "border-radius": "10px"}


def side_colour(side: object) -> str:
    return {"left": LEFT, "right": RIGHT}.get(str(side), SLATE)
