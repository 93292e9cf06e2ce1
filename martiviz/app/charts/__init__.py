"""Each chart is described once, as data, and drawn by Bokeh, HoloViews or Matplotlib."""
